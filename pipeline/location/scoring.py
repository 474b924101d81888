"""Errors in km, and how sure their mean is."""

import numpy as np
import pandas as pd

from pipeline.dataset.events import PLACE
from pipeline.dataset.selection import STATION_PLACE
from pipeline.errors import EpilocError
from pipeline.seismo.geodesy import distance_km
from pipeline.seismo.record import Array

RESAMPLES = 2000
PREDICTED = ["latitude_deg", "longitude_deg"]
KEPT = ["record_id", "event_id", "split", "station", *STATION_PLACE, *PLACE, "distance_km"]


def prediction_table(records: pd.DataFrame, places_deg: Array) -> pd.DataFrame:
    """Set each record's predicted epicentre and its geodesic error beside the truth."""
    table = records[KEPT].assign(**dict(zip(PREDICTED, places_deg.T, strict=True)))
    table["error_km"] = distance_km(*table[PLACE + PREDICTED].to_numpy().T)
    if table["error_km"].isna().any():  # a mean would skip them in silence
        raise EpilocError("Some predictions are not numbers. Lower trainer.learning_rate.")
    return table


def score(predictions: pd.DataFrame) -> dict[str, float]:
    """Summarise every record's error. The interval holds the mean 95 times in 100."""
    errors_km = predictions["error_km"].to_numpy()
    low_km, high_km = bootstrap_mean(errors_km, predictions["event_id"].to_numpy())
    return {
        "mean_km": float(errors_km.mean()),
        "median_km": float(np.median(errors_km)),
        "p90_km": float(np.percentile(errors_km, 90)),
        "mean_low_km": low_km,
        "mean_high_km": high_km,
    }


def bootstrap_mean(values: Array, event_ids: Array) -> tuple[float, float]:
    """Return the mean's 95% interval. Events are resampled, since their records err together."""
    events = np.unique(event_ids, return_inverse=True)[1]
    sums, counts = np.bincount(events, values), np.bincount(events)
    if len(sums) < 2:
        return np.nan, np.nan
    rng = np.random.default_rng(0)
    draws = (rng.integers(len(sums), size=len(sums)) for _ in range(RESAMPLES))
    low, high = np.percentile([sums[d].sum() / counts[d].sum() for d in draws], [2.5, 97.5])
    return float(low), float(high)
