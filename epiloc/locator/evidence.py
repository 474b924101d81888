"""What the waveform alone says: the networks' predictions for each candidate onset."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import torch

from epiloc.locator.checks import QualityFlag, record_flags
from epiloc.locator.earth import LocalEarth
from epiloc.locator.features import Waveform, polar_input
from epiloc.locator.networks.polar_network import (
    EDGES_S,
    N_FRAMES,
    NOISE_FRAMES,
    PolarNetwork,
    Prediction,
)
from epiloc.locator.orientation import UNKNOWN_TURN, blur, turn_kernel
from epiloc.locator.picks import Picks
from epiloc.locator.posterior import AZIMUTH_RAD, RING_EDGES_KM, RING_KM
from epiloc.seismo.record import Array, Record

FRAME_S = (np.array(EDGES_S[1:]) + EDGES_S[:-1]) / 2
PICK_WINDOW = np.hanning(7)
N_LAGS = 16
SNR_BANDS = slice(3, 5)


@dataclass(frozen=True, eq=False)
class Onsets:
    """The polar network's inputs for a record's candidate P onsets."""

    picks: Picks
    times_s: Array
    """From the record's start."""
    inputs: Array
    flags: tuple[QualityFlag, ...]

    @classmethod
    def of(cls, record: Record, waveform: Waveform, picks: Picks) -> "Onsets":
        times_s = np.array([waveform.time_s(sample) for sample in picks.samples])
        inputs = np.array([polar_input(waveform, sample) for sample in picks.samples])
        return cls(picks, times_s, inputs, tuple(record_flags(record, waveform)))


@dataclass(frozen=True, eq=False)
class Evidence:
    """Each array has a row for each candidate onset."""

    weights: Array
    distance: Array
    """The probabilities of the polar grid's rings."""
    azimuth: Array
    """Those of its azimuths, as the sensor reads them."""
    s_lags_s: Array
    """`N_LAGS` equally likely values of S−P."""
    s_seen: Array
    """The probability that S is to be seen at all."""
    p_seen: Array
    """The probability that the onset is a P."""
    log_snr: Array
    """How many decades the peak stands above the motion before P, from 1.6 to 6.4 Hz."""
    depth: Array | None
    """The centre and spread of log depth, from a network that gives them."""
    p_offset_s: float | None
    s_offset_s: float | None
    flags: tuple[QualityFlag, ...]
    is_chosen: bool = False
    """The caller chose this onset, so no other earthquake can be the one that is meant."""

    def mass(self, distance: Array | None = None, azimuth: Array | None = None) -> Array:
        """Return the polar grid's probabilities, perhaps with calibrated rows for our own."""
        distance = self.distance if distance is None else distance
        azimuth = self.azimuth if azimuth is None else azimuth
        for flag in self.flags:
            if flag.azimuth_spread_deg:
                azimuth = blur(azimuth, turn_kernel(flag.azimuth_spread_deg))
        return np.asarray((distance * self.weights[:, None]).T @ azimuth)

    def at_unknown_station(self) -> Array:
        """Return `mass`, spread over the ways in which a sensor may stand."""
        return self.mass(azimuth=blur(self.azimuth, UNKNOWN_TURN))

    @property
    def ranges_km(self) -> Array:
        """Each candidate's median distance."""
        return np.asarray(RING_KM[(np.cumsum(self.distance, axis=1) > 0.5).argmax(axis=1)])

    @property
    def trust(self) -> float:
        return math.prod((1 - flag.share for flag in self.flags), start=1.0)

    def widen(self, mass: Array, earth: LocalEarth) -> Array:
        """Move the doubted share of `mass` to anywhere in range."""
        if self.trust == 1:
            return mass
        anywhere = earth.anywhere[:, None] / mass.shape[1]
        return np.asarray(self.trust * mass + (1 - self.trust) * anywhere)


def normalised(values: Array) -> Array:
    return np.asarray(values / values.sum(axis=-1, keepdims=True))


@torch.inference_mode()
def weigh(polar: PolarNetwork, batch: Sequence[Onsets], earth: LocalEarth) -> list[Evidence]:
    owners = np.repeat(range(len(batch)), [len(onsets.times_s) for onsets in batch])
    inputs = np.concatenate([onsets.inputs for onsets in batch], dtype=np.float32)
    prediction: Prediction = polar(torch.from_numpy(inputs))
    distance, azimuth = _on_grid(prediction)
    p_frames, s_frames = prediction.p_log_p.exp().numpy(), prediction.s_log_p.exp().numpy()

    found = []
    for at, onsets in enumerate(batch):
        rows, picks = np.flatnonzero(owners == at), onsets.picks
        # The polar network looks closer than the picker, and may disown an onset.
        weights = normalised(np.array(picks.probabilities) * (1.02 - p_frames[rows, -1]))
        best = int(weights.argmax())
        p_s = _pick_s(p_frames[rows[best]], onsets.times_s[best])
        s_s = _pick_s(s_frames[rows[best]], onsets.times_s[best])
        if picks.no_earthquake > 0.5 or picks.started_late > 0.5:
            p_s = s_s = None
        far = float(weights @ distance[rows][:, earth.out_of_range_km < RING_KM].sum(axis=1))
        evidence = Evidence(
            weights=weights,
            distance=distance[rows],
            azimuth=azimuth[rows],
            s_lags_s=np.array([_s_lags_s(p_frames[row], s_frames[row]) for row in rows]),
            s_seen=s_frames[rows, :N_FRAMES].sum(axis=1).clip(max=1),
            p_seen=1 - p_frames[rows, -1],
            log_snr=_log_snr(inputs[rows]),
            depth=None if prediction.depth is None else prediction.depth[rows].numpy(),
            p_offset_s=p_s,
            s_offset_s=s_s,
            flags=(*onsets.flags, *_pick_flags(picks, weights, p_s, s_s, far, earth)),
        )
        found.append(evidence)
    return found


def _on_grid(prediction: Prediction) -> tuple[Array, Array]:
    """Return the probabilities of the polar grid's rings and azimuths."""
    cdf = prediction.distance_cdf(torch.tensor(RING_EDGES_KM).float()).double().numpy()
    cdf[:, 0], cdf[:, -1] = 0, 1
    log_density = prediction.azimuth_log_density(torch.tensor(AZIMUTH_RAD[None]).float())
    azimuth = log_density.double().exp().numpy()
    return normalised(np.maximum(np.diff(cdf), 1e-9)), normalised(azimuth)


def _log_snr(inputs: Array) -> Array:
    levels = inputs[:, :2, SNR_BANDS].max(axis=(1, 2))
    is_inside = inputs[:, -1, 0] > 0
    quietest = np.where(is_inside, levels, 0)[:, : NOISE_FRAMES.stop * 2].min(axis=1)
    return np.asarray((levels.max(axis=1) - quietest) / 2)


def _s_lags_s(p_frames: Array, s_frames: Array) -> Array:
    below = np.cumsum(np.r_[0, s_frames[:N_FRAMES] + 1e-12])
    quantiles = (np.arange(N_LAGS) + 0.5) / N_LAGS
    s_times_s = np.interp(quantiles * below[-1], below, EDGES_S)
    return np.asarray(s_times_s - (_pick_s(p_frames, 0.0) or 0.0))


def _pick_s(probabilities: Array, anchor_s: float) -> float | None:
    frames = probabilities[:N_FRAMES]
    if frames.sum() < 0.5:
        return None
    best = int(np.convolve(frames, PICK_WINDOW, "same").argmax())
    near = slice(max(0, best - 4), best + 5)
    weights = frames[near].astype(float) ** 2
    return float(anchor_s + FRAME_S[near] @ weights / weights.sum())


def _pick_flags(
    picks: Picks,
    weights: Array,
    p_s: float | None,
    s_s: float | None,
    far: float,
    earth: LocalEarth,
) -> list[QualityFlag]:
    if picks.no_earthquake > 0.5:
        return [QualityFlag("No earthquake was found: the record looks like noise.", 1.0)]
    if picks.started_late > 0.5:
        return [QualityFlag("The P onset is missing: the record starts after it.", 0.9)]
    flags = []
    unsure = picks.no_earthquake + picks.started_late
    if p_s is None or unsure > 0.1:
        flags.append(
            QualityFlag(
                "The P onset is unclear: it may be missing, or all may be noise.", max(unsure, 0.2)
            )
        )
    elif weights.max() < 0.8:
        flags.append(
            QualityFlag("There is more than one possible P onset: a second event, or noise.")
        )
    if far > 0.5:
        warning = f"The earthquake seems out of range: over {earth.out_of_range_km:.0f} km away."
        flags.append(QualityFlag(warning, 0.15))
    elif s_s is None:
        flags.append(QualityFlag("No S arrival was found, so the distance is rough.", 0.1))
    return flags
