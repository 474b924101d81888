"""A region on the plane round a station, as GeoJSON on the globe."""

from typing import Any

import numpy as np
import shapely
from shapely import Geometry, MultiPolygon, Polygon
from shapely.affinity import translate

from epiloc.seismo.geodesy import from_plane_km, wrap_deg
from epiloc.seismo.record import Array

GeoJson = dict[str, Any]


def to_geojson(region_km: MultiPolygon | Polygon, centre_deg: tuple[float, float]) -> GeoJson:
    """Return a MultiPolygon as RFC 7946 asks: anticlockwise, and cut at the date line."""

    def to_degrees(xy_km: Array) -> Array:
        latitude_deg, longitude_deg = from_plane_km(*centre_deg, xy_km[:, 1] + 1j * xy_km[:, 0])
        unbroken_deg = wrap_deg(centre_deg[1]) + wrap_deg(longitude_deg - centre_deg[1])
        return np.column_stack([unbroken_deg, latitude_deg]).round(5)

    region = shapely.transform(region_km.segmentize(10), to_degrees)
    region = polygons_of(region if region.is_valid else shapely.make_valid(region))
    if not -180 <= region.bounds[0] <= region.bounds[2] <= 180:
        world = shapely.box(-180, -90, 180, 90)
        pieces = [translate(region, turn).intersection(world) for turn in (-360, 0, 360)]
        region = polygons_of(shapely.union_all(pieces))
    rings = ([part.exterior, *part.interiors] for part in shapely.orient_polygons(region).geoms)
    coordinates = [[shapely.get_coordinates(ring).tolist() for ring in part] for part in rings]
    return {"type": "MultiPolygon", "coordinates": coordinates}


def polygons_of(geometry: Geometry) -> MultiPolygon:
    if isinstance(geometry, MultiPolygon):
        return geometry
    if isinstance(geometry, Polygon) and not geometry.is_empty:
        return shapely.multipolygons([geometry])
    parts = shapely.get_parts(shapely.get_parts(geometry))
    return shapely.MultiPolygon([part for part in parts if part.geom_type == "Polygon"])
