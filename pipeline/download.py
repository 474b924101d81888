"""Stage: gather the raw files in data/raw."""

from pathlib import Path
from typing import Any

from pipeline.config import RAW, run_stage
from pipeline.errors import EpilocError
from pipeline.sources.local import copy_records
from pipeline.sources.manifest import write_manifest
from pipeline.sources.simulated import write_network
from pipeline.storage import whole_folder


def main(params: dict[str, Any]) -> None:
    source = params["source"]
    with whole_folder(RAW) as folder:
        if source["kind"] == "simulated":
            write_network(folder, **source["simulated"])
        elif source["kind"] == "local":
            copy_records(Path(source["path"]), folder)
        else:
            raise EpilocError(f"source.kind is {source['kind']!r}. Use simulated or local.")
        n_files = write_manifest(folder, source["kind"])
    print(f"{n_files} {source['kind']} file(s) in {RAW}")


if __name__ == "__main__":
    run_stage(main)
