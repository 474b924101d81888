"""Stage: cut the windows around t_PGA and compute their spectrograms."""

from typing import Any

import pandas as pd

from pipeline.config import CACHE, FILTERED, RECORDS, run_stage
from pipeline.dataset.store import RecordStore
from pipeline.dataset.window_cache import write_cache


def main(params: dict[str, Any]) -> None:
    record_ids = pd.read_parquet(FILTERED / "records.parquet")["record_id"].to_numpy()
    write_cache(RecordStore(RECORDS), record_ids, **params["cache"], path=CACHE)
    print(f"Windows and spectrograms of {len(record_ids)} records in {CACHE}")


if __name__ == "__main__":
    run_stage(main)
