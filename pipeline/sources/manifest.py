"""The list of what was fetched: where it came from, and each file's checksum."""

import hashlib
from pathlib import Path

from pipeline.formats.archives import files_in
from pipeline.storage import read_meta, write_meta

FORMAT_VERSION = 1
NAME = "manifest.json"


def write_manifest(folder: Path, source: str) -> int:
    """Return the number of files."""
    checksums = {}
    for path in files_in(folder):
        with path.open("rb") as stream:
            digest = hashlib.file_digest(stream, "sha256").hexdigest()
        checksums[path.relative_to(folder).as_posix()] = digest
    write_meta(folder / NAME, FORMAT_VERSION, source=source, sha256=checksums)
    return len(checksums)


def is_simulated(folder: Path) -> bool:
    meta = read_meta(folder / NAME, FORMAT_VERSION, "Run `dvc repro download`.")
    return bool(meta["source"] == "simulated")
