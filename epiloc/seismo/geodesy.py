"""Geodesics on the WGS84 ellipsoid. Latitude always comes before longitude."""

import math

import numpy as np
from numpy.typing import ArrayLike
from pyproj import Geod

from epiloc.seismo.record import Array

WGS84 = Geod(ellps="WGS84")


def _floats(*values: ArrayLike) -> tuple[tuple[int, ...], list[Array | list[float]]]:
    arrays = np.broadcast_arrays(*(np.asarray(value, dtype=float) for value in values))
    # pyproj takes a one-element array for a scalar, with a warning; a list is safe.
    flat = [a.ravel().tolist() if a.size == 1 else a.ravel() for a in arrays]
    return arrays[0].shape, flat


def distance_azimuth(
    lat_deg: ArrayLike, lon_deg: ArrayLike, to_lat_deg: ArrayLike, to_lon_deg: ArrayLike
) -> tuple[Array, Array]:
    """Return the distance in km and the azimuth at the first point, in [0, 360)."""
    shape, (lons, lats, to_lons, to_lats) = _floats(lon_deg, lat_deg, to_lon_deg, to_lat_deg)
    azimuth_deg, _, distance_m = WGS84.inv(lons, lats, to_lons, to_lats)
    return np.reshape(distance_m, shape) / 1000, np.reshape(azimuth_deg, shape) % 360


def distance_km(
    lat_deg: ArrayLike, lon_deg: ArrayLike, to_lat_deg: ArrayLike, to_lon_deg: ArrayLike
) -> Array:
    return distance_azimuth(lat_deg, lon_deg, to_lat_deg, to_lon_deg)[0]


def destination(
    lat_deg: ArrayLike, lon_deg: ArrayLike, range_km: ArrayLike, azimuth_deg: ArrayLike
) -> tuple[Array, Array]:
    """Return the latitude and longitude reached along a geodesic."""
    range_m = np.multiply(range_km, 1000)
    shape, (lons, lats, azimuths, ranges) = _floats(lon_deg, lat_deg, azimuth_deg, range_m)
    to_lon_deg, to_lat_deg, _ = WGS84.fwd(lons, lats, azimuths, ranges)
    return np.reshape(to_lat_deg, shape), np.reshape(to_lon_deg, shape)


def to_plane_km(
    lat_deg: ArrayLike, lon_deg: ArrayLike, to_lat_deg: ArrayLike, to_lon_deg: ArrayLike
) -> Array:
    """Return north + i·east in km, on the azimuthal equidistant plane of the first point."""
    range_km, azimuth_deg = distance_azimuth(lat_deg, lon_deg, to_lat_deg, to_lon_deg)
    return np.asarray(range_km * np.exp(1j * np.radians(azimuth_deg)))


def from_plane_km(
    lat_deg: ArrayLike, lon_deg: ArrayLike, point_km: complex | Array
) -> tuple[Array, Array]:
    """Invert `to_plane_km`."""
    return destination(lat_deg, lon_deg, np.abs(point_km), np.angle(point_km, deg=True))


def wrap_deg(angle_deg: ArrayLike) -> Array:
    """Bring an angle into [-180, 180)."""
    return np.asarray((np.asarray(angle_deg) + 180) % 360 - 180)


def geometric_median(points_km: Array, weights: Array | None = None) -> complex:
    """Return the point of least mean distance to complex `points_km` (Weiszfeld's iteration)."""
    weights = np.ones(len(points_km)) if weights is None else weights
    mean_km = complex(np.sum(weights * points_km) / weights.sum())
    # Counted from the mean, 32 bits hold millimetres, and are thrice as quick.
    offsets_km = np.array([points_km.real - mean_km.real, points_km.imag - mean_km.imag], "f4")
    weights = (weights / weights.max()).astype("f4")
    centre_km = np.zeros(2, "f4")
    floor_km2 = np.full_like(weights, 1e-6)  # NumPy is far slower to compare with one number
    for _ in range(200):
        squares_km2 = offsets_km - centre_km[:, None]
        squares_km2 *= squares_km2
        pull = weights / np.sqrt(np.maximum(squares_km2[0] + squares_km2[1], floor_km2))
        previous_km, centre_km = centre_km, offsets_km @ pull / pull.sum()
        if math.dist(centre_km, previous_km) < 2e-3:
            break
    return mean_km + complex(*centre_km)
