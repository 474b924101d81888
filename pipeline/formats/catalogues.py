"""Read the events of catalogue files, and stop at a file that cannot be read."""

from collections.abc import Iterable, Iterator
from pathlib import Path

from pipeline.errors import EpilocError, RecordError
from pipeline.formats.archives import Rejection, walk
from pipeline.formats.metadata.entries import BadEntry, Event
from pipeline.formats.registry import read_file


def read_entries(paths: Iterable[Path]) -> Iterator[Event | BadEntry]:
    for file in (file for path in paths for file in walk(path)):
        if isinstance(file, Rejection):
            raise EpilocError(str(file))
        try:
            items = read_file(file.content, file.name)
        except RecordError as error:
            raise EpilocError(f"{file.name}: {error}") from None
        yield from (item for item in items if isinstance(item, Event))
        yield from (BadEntry(f"{file.name}: {i.reason}") for i in items if isinstance(i, BadEntry))
