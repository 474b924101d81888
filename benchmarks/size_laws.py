"""Fit the numbers that epiloc/locator/magnitude.py marks as simulated. No real record is used.

python benchmarks/size_laws.py
"""

import numpy as np
from scipy.signal import bilinear_zpk, butter, sosfilt, zpk2sos

from epiloc.locator.amplitudes import Amplitudes
from epiloc.locator.magnitude import long_period_terms
from epiloc.seismo.record import Array, Record
from epiloc.seismo.resampling import RATE_HZ
from epiloc.simulation.scenes import Shaking, random_shaking

N_EARTHQUAKES = 600
LEAD_S = 5.0
PGD_LAW = (-4.434, 1.047, -0.138)  # Melgar et al. (2015): log cm = a + b·M + c·M·log km
PGD_FROM_MAGNITUDE = 6.5
PGD_CORNER_HZ = 0.02  # only stops the drift


def amplitudes_of(shaking: Shaking) -> Amplitudes:
    samples = np.pad(shaking.samples, ((0, 0), (round(LEAD_S * RATE_HZ), 0)))
    samples = samples + np.random.default_rng(0).normal(0, 1e-5 * samples.std(), samples.shape)
    amplitudes = Amplitudes.of(Record(samples, RATE_HZ), LEAD_S, LEAD_S)
    assert amplitudes is not None
    return amplitudes


def pgd_cm(shaking: Shaking) -> float:
    zeros, poles, gain = butter(2, 2 * np.pi * PGD_CORNER_HZ, "high", analog=True, output="zpk")
    to_displacement = zpk2sos(*bilinear_zpk(zeros[2:], poles, gain, RATE_HZ))
    return float(np.linalg.norm(sosfilt(to_displacement, shaking.samples), axis=0).max())


def long_period_law(rng: np.random.Generator) -> tuple[Array, float, float]:
    """Return the law, its scatter, and how many decades the simulator is under the PGD law.

    The simulator has no surface waves and no lasting offset, so its long periods are weak. It
    gives the law's shape, and the published law of peak displacement sets the level.
    """
    terms, magnitudes, shortfalls = [], rng.uniform(5, 8, N_EARTHQUAKES), []
    a, b, c = PGD_LAW
    for magnitude in magnitudes:
        shaking = random_shaking(rng, magnitude, rng.uniform(2, 130))
        event, found = shaking.earthquake, amplitudes_of(shaking)
        slant_km = np.hypot(event.distance_km, event.depth_km)
        window = found.frames(LEAD_S, found.end_s)
        integral_cm2_s = found.long_period_cm2[window].sum() * found.frame_s
        terms.append(long_period_terms(integral_cm2_s, found.duration_s(window), slant_km)[0])
        if magnitude >= PGD_FROM_MAGNITUDE:
            log_cm = a + magnitude * (b + c * np.log10(slant_km))
            shortfalls.append(log_cm - np.log10(pgd_cm(shaking)))
    shortfall = np.median(shortfalls)
    terms = np.add(terms, [0, shortfall, 0, 0])
    law = np.linalg.lstsq(terms, magnitudes)[0]
    return law, float(np.std(terms @ law - magnitudes)), float(shortfall)


def s_over_p(rng: np.random.Generator) -> Array:
    decades = []
    for _ in range(N_EARTHQUAKES):
        shaking = random_shaking(rng, rng.uniform(1, 5.5), rng.uniform(15, 110))
        found = amplitudes_of(shaking)
        before_s = found.frames(LEAD_S, LEAD_S + rng.uniform(1, shaking.earthquake.s_time_s))
        decades.append(np.log10(found.peak_nm(slice(None)) / found.any_peak_nm(before_s)))
    return np.array(decades)


if __name__ == "__main__":
    law, scatter, shortfall = long_period_law(np.random.default_rng(0))
    print(f"LONG_PERIOD_LAW {law.round(3)}, scatter {scatter:.2f}, shortfall {shortfall:.2f}")
    print(f"So large simulated earthquakes read {law[1] * shortfall:.1f} low.")
    decades = s_over_p(np.random.default_rng(1))
    print(f"S_OVER_P {np.median(decades):.2f}, scatter {decades.std():.2f}")
