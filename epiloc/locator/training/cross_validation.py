"""Score known records by a calibration that has not seen them, and choose what stations share.

The earthquakes are cut into blocks of time. A block's station terms come from all the others.
Its prior comes from one side of it only, since a real one must look across time too.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from epiloc.locator.calibration import Powers, Reading, floor_of, mixed_priors
from epiloc.locator.earth import TRAINED_ON, LocalEarth
from epiloc.locator.evidence import Evidence
from epiloc.locator.masking import UNINFORMED
from epiloc.locator.model import posterior_of
from epiloc.locator.posterior import Posterior, cell_of
from epiloc.locator.seismicity import COMPONENTS, Seismicity
from epiloc.locator.station_terms import KnownStation
from epiloc.locator.training.known import KnownRecord, rows_by_site
from epiloc.locator.training.station_fit import Fits, fit_stations
from epiloc.seismo.record import Array

N_BLOCKS = 6
MAX_CASES = 1500
# Before any evidence, the prior's shares are as if this many earthquakes had chosen them. Tuned.
SHARE_COUNTS = np.broadcast_to(np.array([0.1, 0.25, 0.25, 0.15])[:, None, None], COMPONENTS)
FLOOR_COUNT = 1.0
UNSEEN_SOURCES = 1.0  # so with one known earthquake, at least half of the prior is floor
POWERS = [
    Powers(lag, distance, azimuth, mismatch=0)
    for (lag, distance), azimuth in product(
        [(0.7, 0.3), (1.0, 0.0), (0.6, 0.0), (0.4, 0.4), (0.4, 0.7), (0.0, 1.0)], [1.0, 0.65]
    )
]
MISMATCHES = np.array([0.01, 0.05, 0.2, 0.5])
MIN_EARTHQUAKES = 10  # fewer cannot choose among them, or tell nine in ten from luck
LEVEL_LIMITS = (0.9, 0.99)
CAUTIOUS_LEVEL = 0.95


@dataclass(frozen=True, eq=False)
class Case:
    """A held-out record, with what the other blocks say of its station."""

    row: int
    station: KnownStation
    prior_weights: Array


@dataclass(frozen=True, eq=False)
class Outcome:
    powers: Powers
    log_score: float
    """The mean log probability of the true epicentres' cells."""
    cases: list[Case]


def blocks_of(known: Sequence[KnownRecord]) -> Array:
    """Return each record's block. They hold about as many records, and no earthquake is split."""
    earthquakes = np.array([item.earthquake for item in known])
    records_before = np.searchsorted(earthquakes, earthquakes)
    return np.unique(records_before * N_BLOCKS // len(known), return_inverse=True)[1]


def prior_rows(blocks: Array, block: int) -> Array:
    """Say which records make a block's prior: those on its longer side."""
    return np.asarray(blocks < block if 2 * block >= blocks.max() else blocks > block)


def seismicity_of(known: Sequence[KnownRecord], shares: Array) -> Seismicity:
    firsts = {item.earthquake: item for item in reversed(known)}
    earthquakes = [firsts[number] for number in sorted(firsts)]
    times_s = np.array([item.time_s for item in earthquakes])
    return Seismicity(times_s, np.array([item.epicentre_deg for item in earthquakes]), shares)


def fit_prior(known: Sequence[KnownRecord], earth: LocalEarth) -> tuple[Array, dict[int, Array]]:
    """Return the shares of the prior's components, and the prior weights for held-out rows."""
    floor = floor_of(earth)
    rows, densities = [], []
    for held_out, components in _held_out_components(known, earth):
        for row in held_out:
            cell = cell_of(known[row].epicentre_km)
            rows.append(row)
            densities.append([*components[..., cell[0], cell[1]].ravel(), floor[cell]])
    earthquakes = np.array([known[row].earthquake for row in rows], dtype=int)
    # Ten records of one earthquake are one lesson in where earthquakes happen.
    weights = 1 / np.bincount(earthquakes)[earthquakes]
    counts = np.append(SHARE_COUNTS, FLOOR_COUNT)
    shares = _mixture_shares(np.reshape(densities, (-1, len(counts))), weights, counts)
    n_known = known[-1].earthquake + 1
    shares = shares[:-1].reshape(COMPONENTS) * n_known / (n_known + UNSEEN_SOURCES)

    prior_weights = {}
    for held_out, components in _held_out_components(known, earth):
        grid = (mixed_priors(components, shares, earth)[0] / TRAINED_ON[:, None]).astype(np.float32)
        prior_weights.update(dict.fromkeys(held_out, grid))
    return shares, prior_weights


def _held_out_components(
    known: Sequence[KnownRecord], earth: LocalEarth
) -> Iterator[tuple[list[int], Array]]:
    """Yield a station's rows in a block, and the components of a prior that has not seen them."""
    blocks = blocks_of(known)
    stride = math.ceil(len(known) / MAX_CASES)
    rows_of = rows_by_site(known)
    for block in range(blocks.max() + 1) if blocks.max() else ():
        is_seen = prior_rows(blocks, block)
        rows_seen = np.flatnonzero(is_seen)
        others = [known[row] for row in rows_seen.tolist()]
        seismicity = seismicity_of(others, SHARE_COUNTS)
        if blocks[rows_seen[0]] > block:  # looking back in time, the earliest are the freshest
            seismicity = replace(seismicity, times_s=-seismicity.times_s)
        for site, rows in rows_of.items():
            held_out = [row for row in rows if blocks[row] == block][::stride]
            own = [known[row].earthquake - others[0].earthquake for row in rows if is_seen[row]]
            if held_out:
                place_deg = site.latitude_deg, site.longitude_deg
                yield held_out, seismicity.components(place_deg, own, earth)


def _mixture_shares(densities: Array, weights: Array, counts: Array) -> Array:
    """Fit a mixture's shares by expectation-maximisation, from prior `counts`."""
    shares = counts / counts.sum()
    for _ in range(100):
        claims = shares * densities
        totals = counts + weights @ (claims / claims.sum(axis=1, keepdims=True))
        shares = totals / totals.sum()
    return np.asarray(shares)


def cross_validate(
    known: Sequence[KnownRecord],
    evidence: Sequence[Evidence],
    fits: Fits,
    prior_weights: dict[int, Array],
    earth: LocalEarth,
) -> Outcome:
    """Choose the powers under which the held-out epicentres are likeliest."""
    blocks = blocks_of(known)
    cases = []
    for block in sorted({blocks[row] for row in prior_weights}):
        stations = fit_stations(known, fits, blocks != block)
        by_site = {(s.code, s.latitude_deg, s.longitude_deg): s for s in stations}
        for row, weights in prior_weights.items():
            site = known[row].site
            station = by_site.get((site.code, site.latitude_deg, site.longitude_deg))
            if blocks[row] == block and station:
                cases.append(Case(row, station, weights))
    if n_earthquakes(known, cases) < MIN_EARTHQUAKES:
        return Outcome(Powers(), -math.inf, cases)
    scores = np.zeros((len(POWERS), len(MISMATCHES)))
    shares = np.column_stack([1 - MISMATCHES, MISMATCHES])
    for case in cases:
        item, found = known[case.row], evidence[case.row]
        cell = cell_of(item.epicentre_km)
        reading = Reading.of(case.station, item.time_s, found)
        prior = UNINFORMED * case.prior_weights
        for at, powers in enumerate(POWERS):
            mass = reading.mass(powers) * case.prior_weights
            at_truth = shares @ [mass[cell], prior[cell]] / (shares @ [mass.sum(), prior.sum()])
            # The floor keeps a wrong entry in the catalogue from deciding.
            scores[at] += np.log(at_truth + 1e-6)
    best, mismatch = np.unravel_index(scores.argmax(), scores.shape)
    powers = replace(POWERS[best], mismatch=float(MISMATCHES[mismatch]))
    return Outcome(powers, float(scores.max()) / len(cases), cases)


def held_out_posterior(
    item: KnownRecord, found: Evidence, case: Case, powers: Powers, earth: LocalEarth
) -> Posterior:
    likelihood = Reading.of(case.station, item.time_s, found).mass(powers)
    place_deg = item.site.latitude_deg, item.site.longitude_deg
    return posterior_of(place_deg, found, likelihood, case.prior_weights, 0.9, earth)


def n_earthquakes(known: Sequence[KnownRecord], cases: Sequence[Case]) -> int:
    return len({known[case.row].earthquake for case in cases})


def level_for(needed: Array, n_earthquakes: int) -> float:
    """Return the share of the probability that held nine in ten, with a margin if they are few.

    `needed` is the share that each held-out record's region needed to reach its epicentre.
    """
    if n_earthquakes < MIN_EARTHQUAKES:
        return CAUTIOUS_LEVEL
    wanted = 0.9 + 0.5 * math.sqrt(0.9 * 0.1 / n_earthquakes)
    return float(np.clip(np.quantile(needed, wanted), *LEVEL_LIMITS))
