"""epiloc's own locator: two networks, and what it has learned of a network of stations."""

from collections.abc import Sequence
from copy import deepcopy
from dataclasses import dataclass, field, replace
from datetime import timedelta
from functools import cache
from pathlib import Path

import numpy as np
import shapely
from scipy.special import ndtri

from epiloc.answers import saved
from epiloc.answers.location import Location, seen_from, station_place
from epiloc.bundle import bundled
from epiloc.errors import EpilocError, RecordError
from epiloc.locator.bands import N_BANDS
from epiloc.locator.calibration import Calibration
from epiloc.locator.calibration_v1 import CalibrationV1
from epiloc.locator.catalogue_prior import CataloguePrior
from epiloc.locator.depth import depth_mass, depth_of
from epiloc.locator.earth import TRAINED_ON, LocalEarth
from epiloc.locator.evidence import Evidence, Onsets, weigh
from epiloc.locator.features import prepare
from epiloc.locator.magnitude import StationMagnitude, measure, network_magnitude, size_of
from epiloc.locator.networks.picker import Picker
from epiloc.locator.networks.polar_network import PolarNetwork
from epiloc.locator.picks import pick
from epiloc.locator.posterior import POLAR_KM, RING_EDGES_KM, Posterior
from epiloc.locator.station_terms import KnownStation
from epiloc.process import collecting_less
from epiloc.seismo.geodesy import distance_km
from epiloc.seismo.record import EVENT_NOTE, Array, Record
from epiloc.workers import forked_workers, in_order

KIND = "locator"
FORMAT_VERSION = 2
SHIPPED = bundled("models/locator")
# The thesis's networks take their picks from this one, so it must never change.
FIRST_SHIPPED = bundled("models/locator-1")
BATCH_SIZE = 16
MIN_SHARED_RECORDS = 64  # fewer are done before other processes have started
QUANTILES = (np.arange(21) + 0.5) / 21  # of the distance, to carry its doubt into the magnitude
REGION_SIGMAS = 2.15  # the radius that holds 90% of a round normal distribution
ROUGH_DIRECTION = "The direction is poorly known: trust the region and range_km, not the point."
OTHER_STATIONS = "This model was adapted to other stations. The shipped one may do better."


@dataclass(frozen=True, eq=False)
class Locator:
    widths: dict[str, list[int]]
    picker: Picker
    polar: PolarNetwork
    calibration: Calibration | CalibrationV1 = field(default_factory=Calibration)
    catalogue: CataloguePrior | None = None
    """A further prior, which is not saved with the model."""

    @property
    def earth(self) -> LocalEarth:
        return self.calibration.earth

    def with_earth(self, max_distance_km: float | None, vp_km_s: float | None) -> "Locator":
        """Return a copy with another range or crust. None leaves a setting as it is."""
        earth = LocalEarth(
            self.earth.max_distance_km if max_distance_km is None else max_distance_km,
            self.earth.vp_km_s if vp_km_s is None else vp_km_s,
            self.earth.depth_km,
        )
        return replace(self, calibration=replace(self.calibration, earth=earth))

    def locate(self, records: Sequence[Record]) -> list[Location | RecordError]:
        is_many = len(records) >= MIN_SHARED_RECORDS
        locator = self._folded() if is_many else self
        batches = in_order(
            lambda first: locator._locate_batch(records[first : first + BATCH_SIZE]),
            range(0, len(records), BATCH_SIZE),
            forked_workers() if is_many else 1,
        )
        with collecting_less():  # each region is hundreds of small lists
            return [answer for batch in batches for answer in batch]

    def _folded(self) -> "Locator":
        """Return a copy that is quicker to run, but can be neither trained nor saved."""
        picker, polar = deepcopy(self.picker), deepcopy(self.polar)
        picker.body.fold_norms()
        polar.body.fold_norms()
        return replace(self, picker=picker, polar=polar)

    def _locate_batch(self, records: Sequence[Record]) -> list[Location | RecordError]:
        return [
            found if isinstance(found, RecordError) else self.describe(record, found)
            for record, found in zip(records, self.weigh(records), strict=True)
        ]

    def fuse(self, records: Sequence[Record]) -> tuple[Location, dict[Record, RecordError]]:
        """Return one location for all the records, and why any were left out."""
        usable, refused = [], {}
        for record, found in zip(records, self.weigh(records), strict=True):
            if isinstance(found, RecordError):
                refused[record] = found
            else:
                usable.append((record, found))
        warnings = [f"{record.name} was left out: {error}" for record, error in refused.items()]
        if not usable:
            raise EpilocError(" ".join(["There is no record to fuse.", *warnings]))
        location = self.describe_together(usable)
        return replace(location, warnings=(*location.warnings, *warnings)), refused

    def onsets(self, records: Sequence[Record]) -> list[Onsets | RecordError]:
        """Pick a batch of records."""
        results: dict[int, Onsets | RecordError] = {}
        waveforms = {}
        for at, record in enumerate(records):
            try:
                station_place(record)
                waveforms[at] = prepare(record)
            except RecordError as error:
                results[at] = error
        all_picks = pick(self.picker, list(waveforms.values())) if waveforms else []
        for (at, waveform), picks in zip(waveforms.items(), all_picks, strict=True):
            results[at] = Onsets.of(records[at], waveform, picks)
        return [results[at] for at in range(len(records))]

    def weigh(self, records: Sequence[Record]) -> list[Evidence | RecordError]:
        """Run both networks."""
        results: list[Evidence | RecordError] = []
        for first in range(0, len(records), BATCH_SIZE):
            batch = self.onsets(records[first : first + BATCH_SIZE])
            usable = [onsets for onsets in batch if isinstance(onsets, Onsets)]
            found = iter(weigh(self.polar, usable, self.earth) if usable else [])
            results += [next(found) if isinstance(item, Onsets) else item for item in batch]
        return results

    def posterior(self, record: Record, found: Evidence) -> Posterior:
        likelihood = self.calibration.likelihood(record, found)
        weights, warnings = self._prior_weights(record, found)
        level = self.calibration.level_for(record)
        posterior = posterior_of(
            station_place(record), found, likelihood, weights, level, self.earth
        )
        return replace(posterior, warnings=tuple(warnings))

    def _prior_weights(self, record: Record, found: Evidence) -> tuple[Array | None, list[str]]:
        weights = self.calibration.prior_weights(record)
        if self.catalogue is None:
            return weights, []
        is_known = self.calibration.known(record) is not None
        read = self.calibration.likelihood(record, found) if is_known else found.mass()
        prior, warnings = self.catalogue.prior(record, read, self.earth)
        if prior is None:
            return weights, warnings
        if is_known and weights is not None:  # the calibration's earthquakes count as much
            own = weights * TRAINED_ON[:, None]
            prior = prior + own / own.sum()
        return prior / TRAINED_ON[:, None], warnings

    def describe(self, record: Record, found: Evidence) -> Location:
        """Return the answer for one record."""
        posterior = self.posterior(record, found)
        best_km, region_km = posterior.best_km(), posterior.region_km()
        within = np.cumsum(posterior.mass.sum(axis=1))
        low_km, range_km, high_km = np.interp([0.05, 0.5, 0.95], within, RING_EDGES_KM[1:]).tolist()
        warnings = [*(flag.warning for flag in found.flags), *posterior.warnings]
        is_inside = shapely.contains_xy(region_km, best_km.imag, best_km.real)
        if found.trust > 0.5 and range_km > 10 and (abs(best_km) < 0.7 * range_km or not is_inside):
            warnings.append(ROUGH_DIRECTION)
        if self.calibration.stations and not self.calibration.known(record):
            warnings.append(OTHER_STATIONS)
        warnings += [note for note in record.notes if not note.startswith(EVENT_NOTE)]
        p_time = record.time_at(found.p_offset_s)
        travel_s = float(np.hypot(range_km, self.earth.depth_km)) / self.earth.vp_km_s
        depth = depth_of(self._depth_mass(record, found))
        ranges_km = np.interp(QUANTILES, within, RING_EDGES_KM[1:])
        return Location(
            **seen_from(record, best_km, region_km),
            **depth,
            **size_of(self._magnitude(record, found, ranges_km, depth.get("depth_km"))),
            range_km=range_km,
            range90_km=(low_km, high_km),
            p_time=p_time,
            s_time=record.time_at(found.s_offset_s),
            p_offset_s=found.p_offset_s,
            s_offset_s=found.s_offset_s,
            origin_time=p_time - timedelta(seconds=travel_s) if p_time else None,
            warnings=tuple(warnings),
        )

    def describe_together(self, cases: Sequence[tuple[Record, Evidence]]) -> Location:
        """Return one answer for several stations' records of one earthquake."""
        from epiloc.locator.fusion import StationPick, fuse

        if len(cases) == 1:
            return self.describe(*cases[0])
        picks, warnings = [], []
        for record, found in cases:
            mass = found.widen(self.calibration.likelihood(record, found), self.earth)
            p_time = record.time_at(found.p_offset_s)
            picks.append(StationPick(record, mass, p_time, self._depth_mass(record, found)))
            warnings += [f"{record.station.code}: {flag.warning}" for flag in found.flags]
        location = fuse(picks, self.earth)
        size = size_of(self._network_magnitude(cases, location))
        return replace(location, **size, warnings=(*location.warnings, *warnings))

    def _terms(self, record: Record) -> KnownStation | None:
        known = self.calibration.known(record)
        return known if isinstance(known, KnownStation) else None

    def _depth_mass(self, record: Record, found: Evidence) -> Array | None:
        terms = self._terms(record)
        return depth_mass(found, terms.usual_depth if terms else None)

    def _magnitude(
        self, record: Record, found: Evidence, ranges_km: Array, depth_km: float | None
    ) -> StationMagnitude | str:
        terms = self._terms(record)
        slant_km = np.hypot(ranges_km, self.earth.depth_km if depth_km is None else depth_km)
        return measure(
            record, found, slant_km.clip(min=1), terms.gain_for(record) if terms else None
        )

    def _network_magnitude(
        self, cases: Sequence[tuple[Record, Evidence]], location: Location
    ) -> StationMagnitude | str:
        """Read every station at its distance from the common epicentre."""
        offsets_km = ndtri(QUANTILES) * np.sqrt(location.area90_km2 / np.pi) / REGION_SIGMAS
        stations, places = [], []
        for record, found in cases:
            place_deg = station_place(record)
            range_km = distance_km(*place_deg, location.latitude_deg, location.longitude_deg)
            ranges_km = np.maximum(range_km + offsets_km, 0)
            stations.append(self._magnitude(record, found, ranges_km, location.depth_km))
            places.append(tuple(np.round(place_deg, 3)))
        return network_magnitude(stations, places)

    def save(self, folder: Path, **provenance: object) -> None:
        if not isinstance(self.calibration, Calibration):
            raise EpilocError("A model of format version 1 is not saved anew. Copy its folder.")
        saved.save_weights(self.picker, folder / "picker.safetensors")
        saved.save_weights(self.polar, folder / "polar.safetensors")
        saved.write_description(
            folder,
            KIND,
            FORMAT_VERSION,
            widths=self.widths,
            has_depth=self.polar.depth is not None,
            **provenance,
            **self.calibration.to_dict(),
        )

    @classmethod
    def load(cls, folder: Path) -> "Locator":
        description = saved.read_description(folder)
        family = CalibrationV1 if description["format_version"] == 1 else Calibration
        widths = description["widths"]
        picker = Picker(N_BANDS, widths["picker"])
        polar = PolarNetwork(N_BANDS, widths["polar"], description.get("has_depth", False))
        saved.load_weights(picker, folder / "picker.safetensors")
        saved.load_weights(polar, folder / "polar.safetensors")
        return cls(widths, picker, polar, family.from_description(description))


def posterior_of(
    place_deg: tuple[float, float],
    found: Evidence,
    likelihood: Array,
    prior_weights: Array | None,
    level: float,
    earth: LocalEarth,
) -> Posterior:
    mass, best_from = likelihood, None
    if prior_weights is not None:
        # The prior may place a doubtful record, but must not narrow its region.
        mass, best_from = likelihood * prior_weights, found.widen(likelihood, earth) * prior_weights
    if found.trust < 1:  # a low level must not undo the widening
        level = max(0.9, level)
    return Posterior(place_deg, POLAR_KM, found.widen(mass / mass.sum(), earth), level, best_from)


@cache
def shipped_locator(folder: Path = SHIPPED) -> Locator:
    """One shared copy, which nothing may change."""
    return Locator.load(folder)


def as_locator(model: object) -> Locator:
    if not isinstance(model, Locator):
        raise EpilocError(
            "This needs a locator: the model given has no probabilities to fuse or to weigh by a "
            "prior. Leave the model out, or use one from `epiloc calibrate`."
        )
    return model
