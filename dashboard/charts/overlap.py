"""Keep a curve visible when another one lies on top of it."""

from collections.abc import Sequence

import numpy as np

from cdlab.dashboard.charts.base import Trace

# Two curves coincide if they stay within this share of the chart's height, about a line's width,
_SAME_HEIGHT = 0.015
_SAME_LENGTH = 0.9  # and the upper one covers this share of the lower one's length.
_WIDER_PIXELS = 4.5  # so that the lower curve shows on both sides of the upper
_WIDE_OPACITY = 0.45  # so that it does not hide the upper in its turn


def widen_hidden(traces: Sequence[Trace], *, log: bool) -> None:
    """Widen each method's line that a later one covers, as Jacobi's covers Random's on a grid."""
    lines = []
    for trace in traces:
        x, y = np.array(trace["x"], float), np.array(trace["y"], float)
        drawn = y > 0 if log else np.isfinite(y)
        if "meta" in trace and drawn.sum() > 1:
            lines.append((trace, x[drawn], np.log10(y[drawn]) if log else y[drawn]))
    if not lines:
        return
    near = _SAME_HEIGHT * np.ptp(np.concatenate([y for _, _, y in lines]))
    for k, (trace, x, y) in enumerate(lines):
        for _, other_x, other_y in lines[k + 1 :]:
            gaps = np.abs(y - np.interp(x, other_x, other_y))[x <= other_x[-1]]
            if other_x[-1] >= _SAME_LENGTH * x[-1] and gaps.max(initial=0.0) <= near:
                trace["line"]["width"] += _WIDER_PIXELS
                trace["opacity"] = _WIDE_OPACITY
                break
