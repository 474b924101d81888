"""Hold today's answer to an earlier release's."""

from datetime import datetime

import pytest

# Processors round 32-bit sums differently, which can move an answer by a cell of its grid.
TOLERANCES = {
    "latitude_deg": {"abs": 0.005},
    "longitude_deg": {"abs": 0.005},
    "back_azimuth_deg": {"abs": 1.0},
    "distance_km": {"abs": 0.5},
    "area90_km2": {"rel": 0.03},
    "p_offset_s": {"abs": 0.05},
    "s_offset_s": {"abs": 0.05},
}
TIME_TOLERANCE_S = 0.1


def assert_kept(now, then, key=""):
    """A later release may add keys to an answer, and fill in what was unknown."""
    if then is None:
        return
    if isinstance(then, dict):
        for name in then:
            assert_kept(now[name], then[name], name)
    elif key == "warnings":  # their wording is no promise
        assert bool(now) >= bool(then)
    elif isinstance(then, list):
        assert len(now) == len(then), key
        for new, old in zip(now, then, strict=True):
            assert_kept(new, old, key)
    elif isinstance(then, float):
        assert now == pytest.approx(then, **TOLERANCES.get(key, {"rel": 1e-3})), key
    elif key.endswith("_time"):
        shift = datetime.fromisoformat(now) - datetime.fromisoformat(then)
        assert abs(shift.total_seconds()) < TIME_TOLERANCE_S, key
    else:
        assert now == then, key
