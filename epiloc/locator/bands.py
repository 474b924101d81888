"""A causal filter bank, and the energy and polarisation of each band in frames of time."""

from functools import cache

import numpy as np
from scipy.signal import butter, lfilter

from epiloc.seismo.record import Array
from epiloc.seismo.resampling import RATE_HZ

EDGES_HZ = (0.12, 0.35, 0.8, 1.6, 3.2, 6.4, 12.0, 26.0)
N_BANDS = len(EDGES_HZ) - 1
LEAD_IN = 300  # samples
FADE_IN = np.linspace(0, 1, LEAD_IN)
SPIKE_RATIO = 50.0
# The turn of a band's middle frequency in half a sample.
HALF_TURN_RAD = np.pi * np.sqrt(np.multiply(EDGES_HZ[1:], EDGES_HZ[:-1])) / RATE_HZ


@cache
def _filters() -> list[tuple[Array, Array]]:
    # In one piece they run a third faster than in sections, and are still right to 32 bits.
    pairs = zip(EDGES_HZ, EDGES_HZ[1:], strict=False)
    return [butter(2, pair, "bandpass", fs=RATE_HZ) for pair in pairs]


def filter_bank(samples: Array) -> Array:
    """Return (band, component, time). Being causal, it lets no S leak into P, or P into noise."""
    # Starting from the first seconds' level, on their mirror image, avoids a step at the start.
    level = samples[:, :LEAD_IN].mean(axis=1, keepdims=True)
    padded = _mirrored(samples - level, LEAD_IN, 0)
    padded[:, :LEAD_IN] *= FADE_IN
    bands = np.empty((N_BANDS, *samples.shape), np.float32)
    for band, (numerator, denominator) in zip(bands, _filters(), strict=True):
        band[:] = lfilter(numerator, denominator, padded)[:, LEAD_IN:]
    return bands


def _mirrored(values: Array, before: int, after: int) -> Array:
    if max(before, after) >= values.shape[-1]:
        return np.pad(values, [(0, 0)] * (values.ndim - 1) + [(before, after)], mode="reflect")
    parts = values[..., before:0:-1], values, values[..., -2 : -after - 2 : -1]
    return np.concatenate(parts, axis=-1)  # the same, and far quicker


def frame_moments(bands: Array, edges: Array, polarised: bool) -> tuple[Array, Array]:
    """Average second moments between sample `edges`, which may reach outside the record.

    Returns (moment, band, frame), and which frames lie inside the record. With h = N + iE, the
    moments are Z², |h|² and the two parts of Z·h. If `polarised`, the two parts of Z·h a
    quarter period apart and of h² follow. Z·h turns with the sensor and ignores the source's
    polarity; h² turns twice as fast.
    """
    inside = (edges[:-1] >= 1) & (edges[1:] <= bands.shape[-1])
    moments = np.zeros((8 if polarised else 4, N_BANDS, len(inside)), np.float32)
    if not inside.any():
        return moments, inside
    first, last = np.flatnonzero(inside)[[0, -1]]
    frames = slice(first, last + 1)
    starts, stops = edges[:-1][frames], edges[1:][frames]
    now, before = bands[..., starts[0] : stops[-1]], bands[..., starts[0] - 1 : stops[-1] - 1]
    # In a narrow band the derivative is the signal a quarter period on. Adding its products
    # removes the ripple that would swamp a short frame.
    waves = np.empty((2, 3, N_BANDS, now.shape[-1]), np.float32)
    np.add(now, before, out=waves[0].swapaxes(0, 1))
    np.subtract(now, before, out=waves[1].swapaxes(0, 1))
    waves[1] /= np.tan(HALF_TURN_RAD, dtype=np.float32)[:, None]
    sizes = stops - starts
    zz, nn, ee = _frame_means(np.einsum("pcbt,pcbt->cbt", waves, waves), sizes)
    zn, ze = _frame_means(np.einsum("pbt,pcbt->cbt", waves[:, 0], waves[:, 1:]), sizes)
    means = [zz, nn + ee, zn, ze]
    if polarised:
        (z, n, e), (dz, dn, de) = waves
        means += [*_frame_means(dz * waves[0, 1:] - z * waves[1, 1:], sizes)]
        means += [nn - ee, 2 * _frame_means(n * e + dn * de, sizes)]
    moments[..., frames] = means
    return moments, inside


def _frame_means(values: Array, sizes: Array) -> Array:
    if (sizes == sizes[0]).all():  # a matrix product is far quicker
        sums = values.reshape(-1, sizes[0]) @ np.ones(sizes[0], np.float32)
    else:
        sums = np.add.reduceat(values, sizes.cumsum() - sizes, axis=-1)
    return np.asarray(sums.reshape(*values.shape[:-1], -1) / sizes.astype(np.float32))


def moving_mean(values: Array, before: int, after: int) -> Array:
    """Average from `before` samples back to `after` ahead, mirroring at the ends."""
    return _window_means(_mirrored(values, before + 1, after), before + after + 1)


def _window_means(values: Array, size: int) -> Array:
    """Average every run of `size` samples, but the first."""
    total = np.cumsum(values)
    return np.asarray((total[size:] - total[:-size]) / size)


def _root_amplitude(samples: Array) -> Array:
    return np.asarray(np.sqrt(np.sqrt(np.einsum("ct,ct->t", samples, samples))))


def despike(samples: Array) -> Array:
    """Bridge the samples that stand far above both the second before and the second after."""
    bend = np.diff(samples, 2, axis=1)
    rough = _root_amplitude(bend)
    rough = np.concatenate([rough[:1], rough, rough[-1:]])
    means = _window_means(_mirrored(rough, 101, 100), 101)
    around = np.maximum(means[:-100], means[100:])
    spikes = rough**2 > SPIKE_RATIO * around**2
    if not spikes.any():
        return samples
    good = np.flatnonzero(np.convolve(spikes, np.ones(3), "same") == 0)
    return np.array([np.interp(np.arange(len(row)), good, row[good]) for row in samples])


def strongest_sample(samples: Array) -> int:
    """Return the middle of the strongest three seconds, whichever way the sensor is turned.

    Differences ignore drift, and the root keeps a short burst from winning.
    """
    change = samples[:, 4:] - samples[:, :-4]
    return int(moving_mean(_root_amplitude(change), 150, 150).argmax()) + 2
