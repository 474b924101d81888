"""What a training run leaves beside its model, on disk and in MLflow."""

from pathlib import Path

import pandas as pd

from pipeline.dataset.tables import write_csv
from pipeline.learning.tracking import Run
from pipeline.location.scoring import score


def write_results(folder: Path, run: Run, predictions: pd.DataFrame, curves: pd.DataFrame) -> float:
    """Return the mean validation error in km."""
    predictions.to_parquet(folder / "predictions.parquet", index=False)
    write_csv(curves.round(5), folder / "curves.csv")
    test, val = (predictions[predictions["split"] == part] for part in ("test", "val"))
    val_km = float(val["error_km"].mean())
    run.log_results(score(test), test)
    run.log_metrics({"best_val_mean_km": val_km})
    run.log_file(folder / "model.json")
    return val_km
