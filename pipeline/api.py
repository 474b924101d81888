"""epiloc from Python. These names, with the commands and their outputs, are the public surface."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from pipeline.dataset.store import RecordStore
from pipeline.errors import EpilocError, RecordError
from pipeline.formats.archives import Rejection
from pipeline.formats.obspy_stream import channels_of
from pipeline.formats.reading import read_records, records_of
from pipeline.location.loading import Model, load_model
from pipeline.location.location import Location
from pipeline.location.locator import as_locator
from pipeline.seismo.record import Record, Source, Station, with_station_place

__all__ = [
    "EpilocError",
    "Location",
    "Record",
    "RecordError",
    "RecordStore",
    "Source",
    "Station",
    "fuse",
    "load_model",
    "locate",
    "read",
]


def read(data: Any) -> list[Record]:
    """Return the records in a path, an ObsPy `Stream` or a list of these.

    Raises `RecordError` for the first that cannot be read.
    """
    records = []
    for result in _results(data):
        if isinstance(result, Rejection):
            raise RecordError(str(result))
        records.append(result)
    return records


def locate(
    data: Any,
    *,
    model: Model | str | Path | None = None,
    station_deg: tuple[float, float] | None = None,
) -> Location:
    """Locate the earthquake in one record: an ObsPy `Stream`, a path or a `Record`.

    `station_deg` is the station's latitude and longitude, for data that has none.
    """
    records = read(data)
    if len(records) != 1:
        raise RecordError(
            f"Found {len(records)} records, and `locate` takes one. Loop over `read(data)`, or "
            "call `fuse` for one earthquake at several stations."
        )
    record = with_station_place(records[0], *station_deg) if station_deg else records[0]
    (result,) = _model(model).locate([record])
    if isinstance(result, RecordError):
        raise RecordError(f"{record.name}: {result}")
    return result


def fuse(data: Any, *, model: Model | str | Path | None = None) -> Location:
    """Locate one earthquake from several stations' records. Unusable ones get a warning."""
    return as_locator(_model(model)).fuse(read(data))[0]


def _model(model: Model | str | Path | None) -> Model:
    return load_model(model) if model is None or isinstance(model, str | os.PathLike) else model


def _results(data: Any) -> Iterable[Record | Rejection]:
    if isinstance(data, Record):
        return [data]
    if hasattr(data, "traces"):
        return records_of(channels_of(data, "the Stream"))
    if isinstance(data, str | os.PathLike):
        return read_records([Path(data)])
    if not isinstance(data, list | tuple):
        raise RecordError(f"Cannot read a {type(data).__name__}. Give a Stream, path or Record.")
    if all(isinstance(item, str | os.PathLike) for item in data):
        return read_records(data)
    return [result for item in data for result in _results(item)]
