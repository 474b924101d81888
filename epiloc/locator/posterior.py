"""A probability map of the epicentre, its best point and its 90% region."""

from dataclasses import dataclass
from typing import cast

import contourpy
import numpy as np
import shapely

from epiloc.answers.region import polygons_of
from epiloc.seismo.geodesy import geometric_median
from epiloc.seismo.record import Array

# The polar grid round a station. Its rings are 1 km wide at 30 km and 3 km wide at 110 km.
RING_EDGES_KM = 10 * np.expm1(0.025 * np.arange(166))
RING_KM = (RING_EDGES_KM[1:] + RING_EDGES_KM[:-1]) / 2
MAX_RING_KM = float(RING_KM[-1])
AZIMUTH_RAD = np.radians(np.arange(0, 360, 2.0))
POLAR_KM = RING_KM[:, None] * np.exp(1j * AZIMUTH_RAD)
RING_CELL_KM2 = np.pi * np.diff(RING_EDGES_KM**2)[:, None] / len(AZIMUTH_RAD)
POLYGON = shapely.GeometryType.POLYGON


def cell_of(point_km: complex) -> tuple[int, int]:
    """Return the ring and the azimuth of the polar grid that hold a point."""
    ring = min(int(np.searchsorted(RING_EDGES_KM[1:], abs(point_km))), len(RING_KM) - 1)
    return ring, round(float(np.angle(point_km) / AZIMUTH_RAD[1])) % len(AZIMUTH_RAD)


@dataclass(frozen=True, eq=False)
class Posterior:
    centre_deg: tuple[float, float]
    points_km: Array
    """A 2-D grid of north + i·east from the centre: `POLAR_KM`, or a square one."""
    mass: Array
    level: float = 0.9
    """The share of `mass` that holds the epicentre nine times in ten."""
    best_from: Array | None = None
    """The probabilities for the best point, where `mass` has been widened only for caution."""
    warnings: tuple[str, ...] = ()

    @property
    def density(self) -> Array:
        """What ranks the cells for the region: the probability of a km²."""
        if self.points_km is not POLAR_KM:
            return self.mass
        # Rings shrink to nothing at the station, where a trace of probability would otherwise
        # look dense. So inside the median ring, a cell counts as wide as it is there.
        median = np.searchsorted(np.cumsum(self.mass.sum(axis=1)), 0.5)
        return np.asarray(
            self.mass / RING_CELL_KM2 * np.minimum(RING_KM / RING_KM[median], 1)[:, None]
        )

    def best_km(self) -> complex:
        """Return the point of least expected error."""
        mass = self.mass if self.best_from is None else self.best_from
        cells = mass > 1e-4 * mass.max()
        return geometric_median(self.points_km[cells], mass[cells])

    def share_above(self, point_km: complex) -> float:
        """Return the mass of the smallest region that reaches this point."""
        density = self.density
        nearest = np.abs(self.points_km - point_km).argmin()
        return float(self.mass[density >= density.flat[nearest]].sum())

    def region_km(self) -> shapely.MultiPolygon:
        """Return the smallest area that holds `level`, with x east and y north."""
        points_km, density = self.points_km, self.density
        threshold = _density_holding(self.level, density, self.mass) * (1 - 1e-6)
        if points_km is POLAR_KM:
            points_km, density = _opened(density, threshold)
        contours = contourpy.contour_generator(points_km.imag, points_km.real, density)
        filled = cast(tuple[list[Array], list[Array]], contours.filled(threshold, np.inf))
        polygons = [
            shapely.from_ragged_array(POLYGON, vertices, (offsets, [0, len(offsets) - 1]))[0]
            for vertices, offsets in zip(*filled, strict=True)
            if offsets[1] > 3
        ]
        parts = shapely.multipolygons(polygons) if polygons else shapely.MultiPolygon()
        region = shapely.simplify(parts, 0.02, preserve_topology=False)
        if region.is_empty or not region.is_valid:  # as where a ring meets itself at the seam
            region = shapely.union_all(shapely.make_valid(shapely.get_parts(parts)), grid_size=1e-3)
            region = region.simplify(0.02)
        return polygons_of(region)


def _opened(density: Array, threshold: float) -> tuple[Array, Array]:
    """Return the points and densities of the rings that matter, cut where they are emptiest."""
    is_held = density > threshold
    inner, outer = np.flatnonzero(is_held.any(axis=1))[[0, -1]]
    rings = slice(max(0, inner - 1), outer + 2)
    points_km, density = POLAR_KM[rings], density[rings]
    if inner == 0:  # close the hole in the middle
        points_km = np.vstack([0 * points_km[0], points_km])
        density = np.vstack([density[0], density])
    seam = int(is_held[rings].sum(axis=0).argmin())
    round_once = (seam + np.arange(len(AZIMUTH_RAD) + 1)) % len(AZIMUTH_RAD)
    return points_km[:, round_once], density[:, round_once]


def _density_holding(level: float, density: Array, mass: Array) -> float:
    """Return the density down to which the cells hold `level`."""
    # Positive floats rank as their bits do. The leading bits make bins, and only one is sorted.
    density, mass = density.ravel(), mass.ravel()
    bins = np.abs(density, dtype=np.float32).view(np.int32) >> 20
    bins = bins.max() - bins
    down_to = np.bincount(bins, mass).cumsum()
    last = np.searchsorted(down_to[:-1], level)
    cells = np.flatnonzero(bins == last)
    cells = cells[np.argsort(-density[cells])]
    held = (down_to[last - 1] if last else 0) + mass[cells[:-1]].cumsum()
    return float(density[cells[np.searchsorted(held, level)]])
