"""Gather the models' test predictions, and set the baselines' beside them."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from pipeline.errors import EpilocError
from pipeline.location.baselines import BASELINES
from pipeline.location.saved import read_description
from pipeline.location.scoring import prediction_table, score

LABELS = ["model", "domain", "duration_s", "min_snr_db", "region"]


@dataclass(frozen=True, eq=False)
class Entry:
    """One row of the comparison."""

    name: str
    labels: dict[str, Any]
    test: pd.DataFrame
    val_mean_km: float


def _entry(name: str, labels: dict[str, Any], predictions: pd.DataFrame) -> Entry:
    val, test = (predictions[predictions["split"] == part] for part in ("val", "test"))
    return Entry(name, labels, test, float(val["error_km"].mean()))


def read_run(folder: Path, records: pd.DataFrame) -> Entry:
    labels = read_description(folder)["labels"]
    entry = _entry(folder.name, labels, pd.read_parquet(folder / "predictions.parquet"))
    if not entry.test["record_id"].isin(records.query("split == 'test'")["record_id"]).all():
        raise EpilocError(f"{folder} was trained on another split. Run `dvc repro`.")
    return entry


def baseline_entries(records: pd.DataFrame, origin: str, min_snr_db: float | None) -> list[Entry]:
    train, held_out = records[records["split"] == "train"], records[records["split"] != "train"]
    labels = {"min_snr_db": min_snr_db, "region": "all", "data": origin}
    return [
        _entry(name, {"model": name, **labels}, prediction_table(held_out, guess(train, held_out)))
        for name, guess in BASELINES.items()
    ]


def error_table(entries: list[Entry]) -> pd.DataFrame:
    rows = [
        {
            **{key: entry.labels.get(key) for key in LABELS},
            "n_test": len(entry.test),
            **score(entry.test),
            "val_mean_km": entry.val_mean_km,
            "data": entry.labels["data"],
            "budget": entry.labels.get("budget"),
            "name": entry.name,
        }
        for entry in entries
    ]
    return pd.DataFrame(rows).astype({"duration_s": "Int64"}).round(2)
