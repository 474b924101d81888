"""Open any saved model for `locate`."""

from collections.abc import Sequence
from pathlib import Path
from typing import Protocol

from pipeline.errors import EpilocError, RecordError
from pipeline.location import locator
from pipeline.location.location import Location
from pipeline.location.saved import REMEDY, read_description
from pipeline.location.tile_model import TileModel
from pipeline.location.window_model import WindowModel
from pipeline.seismo.record import Record


class Model(Protocol):
    def locate(self, records: Sequence[Record]) -> list[Location | RecordError]: ...


def load_model(folder: str | Path | None = None) -> Model:
    """Open a saved model, or the pretrained locator that ships with epiloc."""
    if folder is None:
        return locator.shipped_locator()
    folder = Path(folder)
    kind = read_description(folder).get("kind")
    try:
        if kind == locator.KIND:
            return locator.Locator.load(folder)
        for family in (WindowModel, TileModel):
            if kind == family.KIND:
                return family.load(folder)
    except (KeyError, TypeError, ValueError):
        raise EpilocError(f"{folder / 'model.json'}: damaged. {REMEDY}") from None
    raise EpilocError(f"{folder}: holds a model of kind {kind!r}, which cannot locate. {REMEDY}")
