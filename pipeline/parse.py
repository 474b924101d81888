"""Stage: read the raw files into the record store."""

from typing import Any

from pipeline.config import RAW, RECORDS, run_stage
from pipeline.dataset.store import write_store
from pipeline.formats.reading import read_records
from pipeline.progress import track
from pipeline.sources.manifest import is_simulated


def main(params: dict[str, Any]) -> None:
    results = track(read_records([RAW]), "Storing records")
    n_records, rejections = write_store(results, RECORDS, is_simulated(RAW))
    print(f"{n_records} records read; {len(rejections)} rejected ({RECORDS}/rejected.csv)")


if __name__ == "__main__":
    run_stage(main)
