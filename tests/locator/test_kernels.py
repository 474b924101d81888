"""The tuned steps of locating, against their plain forms."""

import numpy as np
import pytest
import shapely
from scipy.signal import butter, sosfilt

from epiloc.locator import bands
from epiloc.locator.posterior import POLAR_KM, RING_CELL_KM2, Posterior


@pytest.mark.parametrize("n_samples", [300, 301, 15_000])
def test_the_filter_bank_equals_scipys_sections_under_a_large_drift(n_samples):
    samples = np.random.default_rng(0).normal(size=(3, n_samples)) + np.linspace(0, 1e3, n_samples)
    level = samples[:, :300].mean(axis=1, keepdims=True)
    padded = np.pad(samples - level, ((0, 0), (300, 0)), mode="reflect")
    padded[:, :300] *= np.linspace(0, 1, 300)
    for at, band in enumerate(bands.filter_bank(samples)):
        sections = butter(2, bands.EDGES_HZ[at : at + 2], "bandpass", fs=100, output="sos")
        expected = sosfilt(sections, padded)[:, 300:]
        np.testing.assert_allclose(band, expected, atol=1e-5 * np.abs(expected).max())


@pytest.mark.parametrize("edges", [[1, 21, 41, 61], [-5, 3, 7, 30, 61, 200]])
def test_the_moments_are_the_frames_means(edges):
    filtered = np.random.default_rng(1).normal(size=(bands.N_BANDS, 3, 61)).astype(np.float32)
    moments, inside = bands.frame_moments(filtered, np.array(edges), True)
    assert inside.sum() == 3 and not moments[..., ~inside].any()
    for frame in np.flatnonzero(inside):
        start, stop = edges[frame : frame + 2]
        now, before = filtered[..., start:stop], filtered[..., start - 1 : stop - 1]
        z, n, e = (now + before).swapaxes(0, 1)
        dz, dn, de = (now - before).swapaxes(0, 1) / np.tan(bands.HALF_TURN_RAD)[:, None]
        h, dh = n + 1j * e, dn + 1j * de
        turning = z * h + dz * dh, dz * h - z * dh, h**2 + dh**2
        parts = [part for value in turning for part in (value.real, value.imag)]
        expected = np.mean([z**2 + dz**2, abs(h) ** 2 + abs(dh) ** 2, *parts], axis=-1)
        errors = np.abs(moments[..., frame] - expected) / expected[:2].sum(axis=0)
        assert errors.max() < 1e-5


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("nearest_km", [0, 40])
def test_the_region_holds_the_densest_cells_down_to_its_level(seed, nearest_km):
    random = np.random.default_rng(seed)
    ranges_km = nearest_km + random.uniform(0, [1, 30, 60])
    centres_km = ranges_km * np.exp(2j * np.pi * random.random(3))
    apart = np.abs(POLAR_KM[..., None] - centres_km) / random.uniform(5, 12, 3)
    mass = np.exp(-(apart**2) / 2).sum(axis=-1) * RING_CELL_KM2
    posterior = Posterior((0, 0), POLAR_KM, mass / mass.sum(), level=random.uniform(0.5, 0.99))
    order = np.argsort(-posterior.density, axis=None)
    below = np.cumsum(posterior.mass.flat[order]) - posterior.level
    points_km = POLAR_KM.flat[order]
    region = posterior.region_km().buffer(0.03)  # it is simplified by 20 m
    is_inside = shapely.contains_xy(region, points_km.imag, points_km.real)
    assert is_inside[below < 0].all()
    assert posterior.mass.flat[order[is_inside]].sum() == pytest.approx(posterior.level, abs=0.01)
