"""What can only be judged from a sensor's components together, and what physics allows."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from epiloc.formats.channel import Channel
from epiloc.formats.response import corner_hz, without_low_cut
from epiloc.formats.units import CM_PER_NM, G_CM_S2, UNITS
from epiloc.seismo.clipping import is_clipped
from epiloc.seismo.record import COMPONENTS, Array, Record

PLACEHOLDER_ANGLES = (
    "All the components state one azimuth and dip, which is taken to mean that they are unset."
)
NOT_CORRECTED = "The short-period response is not removed from {}, so a magnitude reads low."
# The largest on record are about 4 g, 5 m/s and 12 m. The smallest is under the Earth's quietest.
POSSIBLE_PEAKS = {"cm/s^2": (1e-8, 6 * G_CM_S2), "cm/s": (1e-9, 1000.0), "cm": (1e-10, 3000.0)}
# A gain that is tenfold off shows as over 5. Soft ground alone can weaken the vertical that much.
MAX_RATIO, MAX_RATIO_OVER_VERTICAL = 5.0, 10.0


def reconciled(group: list[Channel]) -> list[Channel]:
    """Settle for the whole sensor what a reader had to judge from one file."""
    return _in_one_unit(_without_placeholder_angles(group))


def _without_placeholder_angles(group: list[Channel]) -> list[Channel]:
    angles = {(channel.azimuth_deg, channel.dip_deg) for channel in group}
    n_components = len({channel.component for channel in group})
    is_zero = angles in ({(0, 0)}, {(0, -90)})  # SAC's inclination of 0 is a dip of -90
    if len(angles) > 1 or angles == {(None, None)} or n_components < (2 if is_zero else 3):
        return group
    return [
        replace(c, azimuth_deg=None, dip_deg=None, notes=(*c.notes, PLACEHOLDER_ANGLES))
        for c in group
    ]


def _in_one_unit(group: list[Channel]) -> list[Channel]:
    """If one component is plainly in nanometres, so are the weaker ones."""
    if not any(c.may_be_nanometres and c.units != "unknown" for c in group):
        return group
    return [
        replace(
            c,
            samples=np.asarray(c.samples) * CM_PER_NM,
            units=UNITS[c.quantity],
            file_factor=CM_PER_NM,
        )
        if c.may_be_nanometres and c.units == "unknown"
        else c
        for c in group
    ]


def with_flat_response(channels: list[Channel], is_live: bool = False) -> list[Channel]:
    """Correct a short-period sensor's whole components: all of them, or none."""
    low_cuts = [channel.low_cut for channel in channels if channel.low_cut]
    if not low_cuts:
        return channels
    if is_live or any(is_clipped(np.asarray(channel.samples)) for channel in channels):
        # The filter needs the whole record, and would hide the clipping.
        note = NOT_CORRECTED.format("a live feed" if is_live else "a clipped record")
        return [replace(c, low_cut=None, notes=(*c.notes, note)) for c in channels]
    lowest_hz = max(map(corner_hz, low_cuts))
    notes = (
        (f"The sensor's response is removed only above {lowest_hz:.1f} Hz.",)
        if lowest_hz > 0.3
        else ()
    )
    return [
        replace(
            c,
            samples=without_low_cut(np.asarray(c.samples), c.sampling_rate_hz, c.low_cut),
            low_cut=None,
            notes=(*c.notes, *notes),
        )
        if c.low_cut
        else c
        for c in channels
    ]


def with_physics_notes(record: Record) -> Record:
    notes = [*impossible_peak(record.samples, record.units), *unequal(record.samples)]
    return replace(record, notes=(*record.notes, *notes)) if notes else record


def impossible_peak(rows: Array, units: str) -> list[str]:
    if units not in POSSIBLE_PEAKS:
        return []
    least, most = POSSIBLE_PEAKS[units]
    means = rows.mean(axis=-1)
    peak = float(np.max([rows.max(axis=-1) - means, means - rows.min(axis=-1)]))
    if peak <= most and not 0 < np.ptp(rows, axis=-1).max() < least:
        return []
    return [
        f"The peak, {peak:.3g} {units}, is impossible for ground motion. Check the units and the "
        "gain; --units overrules the header's."
    ]


def unequal(
    rows: Array, order: Iterable[int] = (0, 1, 2), names: Sequence[str] = COMPONENTS
) -> list[str]:
    """`order` has the vertical's row first. A flat row is left to the warning that it is dead."""
    steps = np.diff(rows)  # which leave out offset and tilt
    levels = np.sqrt(np.einsum("ij,ij->i", steps, steps))
    vertical, *horizontals = order
    weak, strong = sorted(horizontals, key=lambda row: levels[row])
    for over, under, limit in (
        (strong, weak, MAX_RATIO),
        (vertical, strong, MAX_RATIO),
        (weak, vertical, MAX_RATIO_OVER_VERTICAL),
    ):
        if levels[over] > limit * levels[under] > 0:
            return [
                f"Component {names[over]} is {levels[over] / levels[under]:.0f} times as large as "
                f"{names[under]}. A gain may be wrong, and with it the direction and magnitude."
            ]
    return []
