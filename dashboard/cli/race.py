"""`cdlab race FILE | FAMILY`: compare methods on one problem."""

from cdlab.dashboard.cli import flags
from cdlab.dashboard.cli.console import run_command

TIME_LIMIT = 30  # seconds for each method, since a slow one could otherwise take hours

_EXAMPLES = """\
  cdlab race gaussian
  cdlab race correlated --n 100 --set weight=0.5 --seeds 5 --out race.html
  cdlab race problem.mat --methods greedy cyclic fista --json
  cdlab race houses.csv --target price --rule "abs(slope)"
  cdlab race counts.tsv --rank 5 --loss kl"""


def main(arguments: list[str]) -> int:
    parser = flags.new_parser(
        "race",
        "Run several methods on one problem, and print their scoreboard and the verdict.\n"
        "The race counts as converged if every method has.",
        _EXAMPLES,
        "whatever solve or factorize reads, or the name of a family such as gaussian, chain, "
        "lasso or svm",
    )
    add = parser.add_argument
    add(
        "--methods",
        "--method",
        nargs="+",
        action="extend",
        metavar="NAME",
        help="such as greedy, cyclic, accelerated or auto (default: a few that suit the problem)",
    )
    add(
        "--rule",
        metavar="FORMULA",
        help="also race a rule that updates the variable with the highest score. The formula may "
        "use x, grad, slope, step, decrease, diag, age, noise and n",
    )
    add("--seeds", type=int, metavar="N", help="how many seeds to take medians over (default: 1)")
    add("--relaxation", type=float, metavar="OMEGA", help="multiply each step by this (0 to 2)")
    flags.add_output(parser, "every point of every curve")
    flags.add_limits(parser, epochs=True, seconds=f"{TIME_LIMIT} for each method")
    flags.add_problem(parser)
    flags.add_factorization(parser, "a race of factorizations, which --rank chooses")
    flags.add_reading(parser)
    return run_command(parser, arguments, "racing")
