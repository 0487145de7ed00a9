"""What one tab, and all together, may ask of the server. Widgets, URLs and uploads obey these."""

import math
from typing import TypeVar

from cdlab.solvers.core.machine import MEMORY_VARIABLE, setting, usable_megabytes

Number = TypeVar("Number", int, float)

# The sizes of the paper's Figures 1 and 2, and of its Table I up to n = 5000.
MAX_VARIABLES = 5000
MAX_CONSTRAINTS = 1000
MAX_RANK = 100

# Round numbers that bound one tab's work. The library itself has none of these limits.
MAX_ASSETS = 500  # in a portfolio
MAX_IMAGE_SIDE = 128  # pixels, which admits the ORL faces at their full 112
MAX_SEEDS = 15  # repeats of one race
MAX_SEED = 999_999
MAX_SECONDS = 120  # for one method in one run
MAX_SNAPSHOTS = 24  # of one method's factors, for the replay on Faces
MAX_SNAPSHOT_BYTES = 3_000_000  # for one method

# The memory that the server keeps to. A class of thirty fits into the default.
_DEFAULT_MEGABYTES = 4000
_CHOSEN_MEGABYTES = setting(MEMORY_VARIABLE)
_AVAILABLE_MEGABYTES = _CHOSEN_MEGABYTES or usable_megabytes()
_BUDGET_MEGABYTES = _CHOSEN_MEGABYTES or min(_AVAILABLE_MEGABYTES, _DEFAULT_MEGABYTES)
_LIBRARY_MEGABYTES = 400  # Python, the libraries and the compiled kernels, before any work
_WORK_SHARE = 0.7  # the rest is for the libraries, and for estimates that are too low
_LEAST_WORK_MEGABYTES = 400  # what reading any upload is estimated to need, however small it is

# One piece of work that is estimated at more than this is refused, or the server would be killed.
MAX_WORK_MEGABYTES = max(_AVAILABLE_MEGABYTES - _LIBRARY_MEGABYTES, _LEAST_WORK_MEGABYTES)
# For all tabs together: work under way, and what is held. The parts below keep their proportions.
MAX_SERVER_MEGABYTES = min(_WORK_SHARE * _BUDGET_MEGABYTES, MAX_WORK_MEGABYTES)
# Uploaded files, what was read from them, and open tabs' results.
MAX_HELD_MEGABYTES = MAX_SERVER_MEGABYTES * 1300 / 2800
# Results that are kept for whoever asks the same.
MAX_SHARED_MEGABYTES = MAX_SERVER_MEGABYTES * 200 / 2800


def bounded(text: str | None, least: Number, most: Number, default: Number) -> Number:
    """A number from a URL, brought into its range. Anything else gives the default."""
    try:
        value = float(text or "nan")
    except ValueError:
        value = math.nan
    return type(default)(min(max(default if math.isnan(value) else value, least), most))
