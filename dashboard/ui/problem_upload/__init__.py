"""Upload a problem or a table of returns, see what was understood, and correct it.

- `problem` reads any problem, and asks what its arrays are.
- `table` asks which column of a table of data to predict, and from which others.
- `lasso` asks for a lasso's intercept, standardizing and weight.
- `returns` reads the returns of a portfolio's assets.
"""

from cdlab.dashboard.ui.problem_upload.problem import problem_upload
from cdlab.dashboard.ui.problem_upload.returns import returns_upload

__all__ = ["problem_upload", "returns_upload"]
