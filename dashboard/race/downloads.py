"""The files that the Race page offers."""

from cdlab.dashboard.jobs.budget import compute
from cdlab.dashboard.race.regression import coefficients_csv, path_csv
from cdlab.dashboard.race.task import RaceTask
from cdlab.dashboard.ui.exports import history_csv, vectors_csv
from cdlab.dashboard.ui.problem_upload.lasso import LassoRecipe
from cdlab.dashboard.ui.take_away import Download
from cdlab.datasets import save_npz
from cdlab.solvers import Race


def downloads(task: RaceTask) -> list[Download]:
    race = task.live.race
    answers = {f"x_{name}": result.x for name, result in race.results.items()}
    runs = [(n, heat.seed, r.history) for heat in race.heats for n, r in heat.results.items()]
    lasso = task.key.lasso

    def solutions() -> str:
        return coefficients_csv(lasso, answers) if lasso else vectors_csv(answers, task.labels)

    transformed = lasso and (lasso.intercept or lasso.standardize)
    return [
        *(_lasso_downloads(lasso, race) if lasso else ()),
        Download(
            "History (CSV)",
            "race-history.csv",
            lambda: history_csv(runs),
            "Every point of every curve.",
        ),
        Download(
            "Solution (CSV)",
            "race-solution.csv",
            lambda: compute(solutions, megabytes=task.megabytes),
            "Each method's x, with the file's names for the variables, and in its units.",
        ),
        Download(
            "Problem and solution (NPZ)",
            "race.npz",
            lambda: task.key.computed(lambda problem: save_npz(problem, answers)),
            "It opens again as an upload."
            + " It holds the problem that was raced, after centring and scaling."
            * bool(transformed),
        ),
    ]


def _lasso_downloads(lasso: LassoRecipe, race: Race) -> list[Download]:
    best = race.reference
    assert best
    heading = "coefficient" if best.certified else "coefficient (not converged)"
    return [
        Download(
            "Coefficients (CSV)",
            "lasso-coefficients.csv",
            lambda: coefficients_csv(lasso, {heading: best.x}),
            "The optimal model for the race's λ, in the file's units.",
        ),
        Download(
            "Path (CSV)",
            "lasso-path.csv",
            lambda: path_csv(lasso),
            "A row for each λ, with its cross-validated error and its model in the file's units. "
            "Of more columns than a spreadsheet takes, those that stay zero are left out.",
        ),
    ]
