"""Faults of a record that make any location from it doubtful."""

from dataclasses import dataclass

import numpy as np

from epiloc.locator.features import Waveform
from epiloc.seismo.clipping import is_clipped
from epiloc.seismo.record import COMPONENTS, Record

DEAD_POWER_RATIO = 1e-3


@dataclass(frozen=True)
class QualityFlag:
    warning: str
    share: float = 0.0
    """How much of the probability moves to "anywhere in range"."""
    azimuth_spread_deg: float = 0.0
    """How much less is known of the direction."""


def record_flags(record: Record, waveform: Waveform) -> list[QualityFlag]:
    return [flag for flag in (dead_component(waveform), _clipped(record)) if flag]


def dead_component(waveform: Waveform) -> QualityFlag | None:
    """An earthquake shakes all three axes, so a direction with no motion is a fault."""
    strong = slice(max(0, waveform.strongest - 300), waveform.strongest + 300)
    motion = waveform.bands[2:, :, strong].sum(axis=0, dtype=float)
    power, axes = np.linalg.eigh(motion @ motion.T)
    if power[0] > DEAD_POWER_RATIO * power[2]:
        return None
    weakest = np.abs(axes[:, 0])
    if power[1] < DEAD_POWER_RATIO * power[2]:
        return QualityFlag("Two components are dead, so the direction is unknown.", 0.3, np.inf)
    if weakest.max() < 0.95:
        warning = "One component is dead or repeats another, so the direction is unknown."
        return QualityFlag(warning, 0.3, np.inf)
    if weakest.argmax() == 0:
        return QualityFlag("Component Z is dead, so the direction is unknown.", 0.3, np.inf)
    # The other horizontal still tells on which side of the station the source lies.
    warning = f"Component {COMPONENTS[weakest.argmax()]} is dead, so the direction is rough."
    return QualityFlag(warning, 0.3, 50.0)


def _clipped(record: Record) -> QualityFlag | None:
    rows = zip(COMPONENTS, record.samples, strict=True)
    clipped = [name for name, row in rows if is_clipped(row)]
    if not clipped:
        return None
    return QualityFlag(f"The record is clipped on {', '.join(clipped)}.", share=0.25)
