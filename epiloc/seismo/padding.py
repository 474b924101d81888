"""Find the padding at a record's ends, which pickers take for noise and its end for P."""

import numpy as np

from epiloc.seismo.record import Array

FRAME_S = 0.1
LONGEST_FILTERED_PAD_S = 10.0
STEP_RATIO = 100.0  # 20 dB between filtered padding and the record


def live_span(samples: Array, rate_hz: float) -> slice:
    """Return the samples between the padding, or all of them if under a second would be left."""
    moving = np.flatnonzero((samples[:, 1:] != samples[:, :-1]).any(axis=0))
    if len(moving) == 0 or moving[-1] - moving[0] <= rate_hz:
        return slice(0, samples.shape[1])
    # A run of equal samples goes whole: its last sample is padding too.
    start = moving[0] + 1 if moving[0] > 0 else 0
    stop = moving[-1] + 1 if moving[-1] < samples.shape[1] - 2 else samples.shape[1]
    inner = samples[:, start:stop]
    tail = _quiet_lead(inner[:, ::-1], rate_hz)
    head = _quiet_lead(inner, rate_hz)
    # Noise before a sharp P is a quiet lead too. Unlike padding it is broadband, and it has
    # no twin at the record's end.
    twins = abs(head - tail) < 0.5 * rate_hz
    if head and not twins and not _only_rings(inner[:, : head - round(0.4 * rate_hz)], rate_hz):
        head = 0
    if stop - tail - start - head <= rate_hz:
        return slice(int(start), int(stop))
    return slice(int(start + head), int(stop - tail))


def _quiet_lead(samples: Array, rate_hz: float) -> int:
    """Return the length of a lead that is 20 dB quieter than all of the next second."""
    frame = max(2, round(FRAME_S * rate_hz))
    lead = samples[:, : round((LONGEST_FILTERED_PAD_S + 2) * rate_hz)]
    steps = lead[:, 1:] - lead[:, :-1]
    count = steps.shape[1] // frame
    if count < 20:
        return 0
    framed = steps[:, : count * frame].reshape(-1, count, frame)
    power = np.einsum("cfs,cfs->f", framed, framed) / frame + 1e-300
    after = power[np.arange(10)[:, None] + np.arange(8, count - 9)].min(axis=0)
    # A filter rings into the last 0.3 s of padding, so that part is not judged.
    before = np.maximum.accumulate(power)[4 : 4 + len(after)]
    edges = np.flatnonzero(after > STEP_RATIO * before)
    if len(edges) == 0:
        return 0
    first = int(edges[0]) + 8  # the ringing may have begun here; the edge is the largest step
    return (
        first + int((power[first : first + 8] / power[first - 1 : first + 7]).argmax()) + 1
    ) * frame


def _only_rings(samples: Array, rate_hz: float) -> bool:
    """Say whether a stretch holds only drift and ringing, as filtered zeros do."""
    steps = np.diff(samples, axis=1)
    steps = steps - steps.mean(axis=1, keepdims=True)
    power = (np.abs(np.fft.rfft(steps * np.hanning(steps.shape[1]))) ** 2).sum(axis=0)
    frequency_hz = np.fft.rfftfreq(steps.shape[1], 1 / rate_hz)
    middle = (frequency_hz > 0.03 * rate_hz) & (frequency_hz < 0.3 * rate_hz)
    return bool(power[middle].sum() < 0.02 * power.sum())
