"""The locator's view of a record. Training and `locate` both come through here.

Time is counted from the strongest shaking and then from P, never from the record's start, and
every level is a ratio. So gain, offset, padding and the place of the cut change nothing.
"""

import math
from dataclasses import dataclass

import numpy as np

from epiloc.errors import RecordError
from epiloc.locator.bands import despike, filter_bank, frame_moments, strongest_sample
from epiloc.locator.networks.polar_network import EDGES_S
from epiloc.seismo.record import Array, Record
from epiloc.seismo.resampling import RATE_HZ, live_acceleration, resample

PICK_FRAME = 20  # samples
PICK_EDGES = np.arange(-480, 161) * PICK_FRAME  # 96 s before the strongest shaking to 32 s after
POLAR_EDGES = np.round(np.array(EDGES_S) * RATE_HZ).astype(int)
FLOOR_DECADES = 12.0
MIN_LIVE_S = 3.0


@dataclass(frozen=True, eq=False)
class Waveform:
    samples: Array
    """Acceleration at 100 Hz around the strongest shaking, without padding or spikes."""
    bands: Array
    first: int
    """Where `samples` starts in the record."""
    strongest: int
    """The middle of the strongest shaking in `samples`."""

    def sample_of(self, time_s: float) -> float:
        return time_s * RATE_HZ - self.first

    def time_s(self, sample: float) -> float:
        """Return the time since the record's start."""
        return (self.first + sample) / RATE_HZ


def prepare(record: Record) -> Waveform:
    samples, first = live_acceleration(resample(record))
    if samples.shape[1] < MIN_LIVE_S * RATE_HZ:
        raise RecordError(f"holds under {MIN_LIVE_S:g} s of motion. Export a longer record.")
    samples = despike(samples)
    strongest = strongest_sample(samples)
    start = max(0, strongest + PICK_EDGES[0] - 1000)
    samples = samples[:, start : strongest + PICK_EDGES[-1] + POLAR_EDGES[-1]]
    peak = np.ptp(samples, axis=1).max()
    if peak == 0 or not np.ptp(record.samples, axis=1).any():
        raise RecordError("is flat on all three components. Check the sensor, or the export.")
    samples = samples * (1e3 / peak)  # well inside the range of 32-bit squares
    return Waveform(samples, filter_bank(samples), first + start, strongest - start)


def picker_input(waveform: Waveform) -> Array:
    """Return (4, band, frame): the vertical and horizontal levels, |Z·h| and the mask."""
    moments, inside = frame_moments(waveform.bands, waveform.strongest + PICK_EDGES, False)
    levels, total = _levels(moments)
    coherence = 2 * np.hypot(moments[2], moments[3]) / total
    return np.array([*levels, coherence, np.broadcast_to(inside, total.shape)], np.float32)


def polar_input(waveform: Waveform, p_sample: int) -> Array:
    """Return (9, band, frame) around P: two levels, three complex moments in [-1, 1], the mask."""
    moments, inside = frame_moments(waveform.bands, p_sample + POLAR_EDGES, True)
    levels, total = _levels(moments)
    turning = [*(2 * moments[2:6] / total), *(moments[6:] / total)]
    return np.array([*levels, *turning, np.broadcast_to(inside, total.shape)], np.float32)


def _levels(moments: Array) -> tuple[Array, Array]:
    """Return the two energies in decades under the strongest frame, and their plain sum."""
    top = float((moments[0] + moments[1]).max()) or 1.0
    energies = moments[:2] + np.float32(top * 10**-FLOOR_DECADES)
    decades = np.log(energies / top) / math.log(10)  # log10 takes four times as long
    return decades, energies.sum(axis=0)
