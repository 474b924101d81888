"""Read every record in files, folders and archives, in memory that does not grow with them."""

import tempfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import IO

import numpy as np

from pipeline.errors import RecordError
from pipeline.formats.archives import File, Rejection, walk
from pipeline.formats.assembly import assemble
from pipeline.formats.channel import Channel
from pipeline.formats.grouping import group_channels
from pipeline.formats.registry import read_file
from pipeline.progress import track
from pipeline.seismo.record import Array, Record, check_samples

SIBLING_LETTERS = "ZUNE123"


@dataclass(frozen=True)
class _Spooled:
    """Samples that wait on disk until the other components have been seen."""

    spool: IO[bytes]
    offset: int
    size: int

    def __len__(self) -> int:
        return self.size

    def __array__(self, dtype: object = None, copy: object = None) -> Array:
        self.spool.seek(self.offset)
        return np.frombuffer(self.spool.read(8 * self.size))


def read_records(paths: Iterable[str | Path]) -> Iterator[Record | Rejection]:
    """Yield each record, or the reason why some files make none.

    Naming one file of a format that keeps a component a file is enough: the others are looked
    for beside it.
    """
    named = list(dict.fromkeys(Path(path) for path in paths))
    with tempfile.SpooledTemporaryFile(2**25) as spool:
        channels: list[Channel] = []
        found = (file for path in named for file in walk(path))
        yield from _read_files(track(found, "Reading files"), spool, channels)
        asked_for = {channel.file for channel in channels}
        siblings = _siblings(named, channels)
        for _ in _read_files((file for path in siblings for file in walk(path)), spool, channels):
            pass  # nobody asked for these files, so their faults show as a missing component
        for result in records_of(channels):
            if not asked_for.isdisjoint(result.files):
                yield result


def records_of(channels: list[Channel]) -> Iterator[Record | Rejection]:
    for group in group_channels(channels):
        try:
            yield assemble(group)
        except RecordError as error:
            yield Rejection(tuple(sorted({channel.file for channel in group})), str(error))


def _read_files(
    files: Iterable[File | Rejection], spool: IO[bytes], channels: list[Channel]
) -> Iterator[Record | Rejection]:
    """Yield whole records at once, and add single components to `channels`."""
    for file in files:
        if isinstance(file, Rejection):
            yield file
            continue
        try:
            content = read_file(file.content, file.name)
            if isinstance(content, Record):
                yield content
            else:
                channels += [_spool(channel, spool) for channel in content]
        except RecordError as error:
            yield Rejection((file.name,), str(error))


def _spool(channel: Channel, spool: IO[bytes]) -> Channel:
    samples = np.asarray(channel.samples, dtype=np.float64)
    check_samples(samples, channel.sampling_rate_hz)
    offset = spool.seek(0, 2)
    spool.write(samples.tobytes())
    return replace(channel, samples=_Spooled(spool, offset, len(samples)))


def _siblings(named: list[Path], channels: list[Channel]) -> list[Path]:
    """Return the files whose names differ from a named component's only in its letter."""
    single = {channel.file for channel in channels}
    candidates = {
        path.with_name(path.name[:at] + other + path.name[at + 1 :])
        for path in named
        if path.as_posix() in single
        for at, letter in enumerate(path.name)
        if letter.upper() in SIBLING_LETTERS and not path.name[at + 1 : at + 2].isalnum()
        for other in (SIBLING_LETTERS.lower() if letter.islower() else SIBLING_LETTERS)
    }
    return sorted(path for path in candidates - set(named) if path.is_file())
