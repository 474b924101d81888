"""Tell a sensor or digitiser that met its limit from the top of an ordinary wave."""

import numpy as np

from epiloc.seismo.record import Array

RAIL_VISITS, RAIL_SAMPLES = 4, 6
MIN_LEVELS = 50  # a few counts of noise repeat their extremes too


def is_clipped(samples: Array) -> bool:
    """Judge one component."""
    if len(samples) == 0:  # the reader refuses it later, with a message
        return False
    low, high = float(samples.min()), float(samples.max())
    margin = 3e-3 * (high - low)  # a digitiser's filter makes the rail ripple
    if np.count_nonzero((samples > high - margin) | (samples < low + margin)) < RAIL_VISITS:
        return False
    # Padding may be an extreme too, but it lies at the ends.
    moving = np.flatnonzero(np.diff(samples))
    inner = samples[moving[0] + 1 : moving[-1] + 1]
    middle = np.median(samples)
    for rail in (high, low):
        # A spike widens the range, but not the margin on the other side.
        at_rail = np.abs(inner - rail) < min(margin, 0.02 * abs(rail - middle))
        # The top of one slow wave is also flat. A rail is hit again and again, or exactly.
        visits = np.count_nonzero(np.diff(at_rail.astype(int)) == 1)
        exact = np.count_nonzero(at_rail & ((inner == high) | (inner == low)))
        if visits >= RAIL_VISITS or (exact >= RAIL_SAMPLES and visits >= 1):
            return len(np.unique(inner)) > MIN_LEVELS
    return False
