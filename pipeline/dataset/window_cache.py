"""Every network's input, computed once and kept in arrays that are memory-mapped."""

from contextlib import ExitStack
from pathlib import Path
from typing import Literal, get_args

import numpy as np

from pipeline.dataset.store import RecordStore
from pipeline.errors import EpilocError
from pipeline.progress import track
from pipeline.seismo.record import Array
from pipeline.seismo.resampling import acceleration
from pipeline.seismo.windows import Spectrum, pga_window, spectrogram
from pipeline.storage import read_meta, whole_folder, write_meta

Domain = Literal["time", "freq"]
FORMAT_VERSION = 1
REMEDY = "Run `dvc repro --force --single-item cache`."


def write_cache(
    store: RecordStore, record_ids: Array, durations_s: list[int], spectrum: Spectrum, path: Path
) -> None:
    if spectrum not in get_args(Spectrum):
        raise EpilocError(f"cache.spectrum is {spectrum!r}. Use one of {get_args(Spectrum)}.")
    if not all(isinstance(d, int) and 5 <= d <= 600 for d in durations_s):
        raise EpilocError("cache.durations_s must list whole seconds from 5 to 600.")
    with whole_folder(path) as folder, ExitStack() as open_files:
        streams = {}
        for record_id in track(record_ids, "Cutting windows", len(record_ids)):
            samples = acceleration(store[record_id])
            for duration_s in set(durations_s):
                window = pga_window(samples, duration_s)
                for domain, values in (("time", window), ("freq", spectrogram(window, spectrum))):
                    name = f"{domain}_{duration_s}s.npy"
                    if name not in streams:
                        # Appending keeps memory flat, where filling a memory map would not.
                        streams[name] = open_files.enter_context((folder / name).open("wb"))
                        shape = (len(record_ids), *values.shape)
                        header = {"descr": "<f4", "fortran_order": False, "shape": shape}
                        np.lib.format.write_array_header_1_0(streams[name], header)
                    streams[name].write(values.astype("<f4").tobytes())
        np.save(folder / "record_ids.npy", record_ids)
        write_meta(folder / "meta.json", FORMAT_VERSION, durations_s=durations_s, spectrum=spectrum)


class WindowCache:
    """One domain and duration of the cache. Index it with an array of record ids."""

    def __init__(self, path: Path, domain: Domain, duration_s: int) -> None:
        meta = read_meta(path / "meta.json", FORMAT_VERSION, "Run `dvc repro split cache`.")
        if domain not in get_args(Domain):
            raise EpilocError(f"The domain is {domain!r}. Use time or freq.")
        if duration_s not in meta["durations_s"]:
            raise EpilocError(
                f"The cache has no {duration_s} s windows. Add {duration_s} to cache.durations_s "
                "in params.yaml and run `dvc repro cache`."
            )
        self.spectrum: Spectrum = meta["spectrum"]
        try:
            self._values = np.load(path / f"{domain}_{duration_s}s.npy", mmap_mode="r")
            self._record_ids = np.load(path / "record_ids.npy")
        except (OSError, ValueError, EOFError):
            raise EpilocError(f"{path}: the cache is damaged. {REMEDY}") from None
        self.shape: tuple[int, ...] = self._values.shape[1:]

    def __getitem__(self, record_ids: Array) -> Array:
        rows = np.searchsorted(self._record_ids, record_ids).clip(max=len(self._record_ids) - 1)
        if not np.array_equal(self._record_ids[rows], record_ids):
            raise EpilocError("The cache is older than the split. Run `dvc repro cache split`.")
        return np.asarray(self._values[rows])
