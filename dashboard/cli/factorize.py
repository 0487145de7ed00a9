"""`cdlab factorize FILE | FOLDER --rank R`: find non-negative factors."""

from cdlab.dashboard.cli import flags
from cdlab.dashboard.cli.console import run_command

_EXAMPLES = """\
  cdlab factorize orl --rank 16 --out faces.html
  cdlab factorize photos/ --rank 10 --max-side 64 --out factors.npz
  cdlab factorize counts.tsv --rank 5 --loss kl --out factors.csv
  cdlab factorize spectra.mat --name X --rank 3 --negative clip --json"""


def main(arguments: list[str]) -> int:
    parser = flags.new_parser(
        "factorize",
        "Factorize a matrix, a tensor or some images into --rank non-negative components.\n"
        "Print the error, and each component's share and largest entries.",
        _EXAMPLES,
        "a table, a file of arrays, Matrix Market with its lists of names, images, a folder or "
        "an archive of these, or orl for the ORL faces",
    )
    parser.add_argument("--method", metavar="NAME", help="such as greedy or cyclic (default: auto)")
    flags.add_factorization(parser, "the factorization")
    flags.add_output(parser, "the labelled factors")
    flags.add_limits(parser, epochs=False)
    flags.add_reading(parser)
    return run_command(parser, arguments, "factorizing")
