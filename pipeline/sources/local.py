"""Records from the user's own folder or archive."""

import shutil
from pathlib import Path

from pipeline.errors import EpilocError
from pipeline.formats.archives import files_in
from pipeline.progress import track


def copy_records(path: Path, folder: Path) -> None:
    """Copy the files as they are. Archives stay packed: the readers see inside them."""
    if not path.exists():
        raise EpilocError(f"{path}: not found. Set source.path to a folder or archive of records.")
    if folder.resolve().is_relative_to(path.resolve()):
        raise EpilocError(f"{path}: holds the workspace itself. Set source.path to another folder.")
    files = list(files_in(path)) if path.is_dir() else [path]
    if not files:
        raise EpilocError(f"{path}: holds no files. Put records there, or change source.path.")
    for file in track(files, "Copying", len(files)):
        target = folder / file.relative_to(path if path.is_dir() else path.parent)
        target.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(file, target)
