"""`cdlab solve FILE`: solve the problem in a file."""

from cdlab.dashboard.cli import flags
from cdlab.dashboard.cli.console import run_command

_EXAMPLES = """\
  cdlab solve model.mps
  cdlab solve P.csv d.csv --method greedy --json
  cdlab solve houses.csv --target price --l1 cv --out coefficients.csv
  cdlab solve players.csv --target Salary --missing drop --out report.html"""


def main(arguments: list[str]) -> int:
    parser = flags.new_parser(
        "solve",
        "Solve a quadratic program, least squares, a lasso or an SVM. Print the status,\n"
        "the file's own objective, and the variables by name.",
        _EXAMPLES,
        "a table, arrays (MAT, NPZ, XLSX, JSON and more), an LP, MPS or QPS model, or the name "
        "of a family such as gaussian",
    )
    parser.add_argument("--method", metavar="NAME", help="such as greedy or cyclic (default: auto)")
    flags.add_output(parser, "the solution")
    flags.add_limits(parser, epochs=True)
    flags.add_problem(parser)
    flags.add_reading(parser)
    return run_command(parser, arguments, "solving")
