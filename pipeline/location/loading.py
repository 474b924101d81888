"""Open any saved model for `locate`."""

from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Protocol

from pipeline.errors import EpilocError, RecordError
from pipeline.location import locator, window_model
from pipeline.location.location import Location
from pipeline.location.saved import REMEDY, read_description
from pipeline.seismo.record import Record


class Model(Protocol):
    def locate(self, records: Sequence[Record]) -> list[Location | RecordError]: ...


def load_model(folder: str | Path | None = None) -> Model:
    """Open a saved model, or the pretrained locator that ships with epiloc."""
    if folder is None:
        return _shipped()
    folder = Path(folder)
    kind = read_description(folder).get("kind")
    try:
        if kind == locator.KIND:
            return locator.Locator.load(folder)
        if kind == window_model.KIND:
            return window_model.WindowModel.load(folder)
    except (KeyError, TypeError, ValueError):
        raise EpilocError(f"{folder / 'model.json'}: damaged. {REMEDY}") from None
    raise EpilocError(f"{folder}: holds a model of kind {kind!r}, which cannot locate. {REMEDY}")


@cache
def _shipped() -> Model:
    return load_model(locator.SHIPPED)
