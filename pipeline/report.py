"""Stage: compare the models with the baselines, in tables, plots and a map."""

from itertools import product
from pathlib import Path
from typing import Any

import pandas as pd

from pipeline.config import REPORTS, RUNS, SPLIT, run_stage
from pipeline.dataset.splitting import above_snr, read_split
from pipeline.dataset.tables import write_csv
from pipeline.figures.error_tables import error_page
from pipeline.figures.maps import prediction_map
from pipeline.learning.tracking import Tracker, fingerprint
from pipeline.location.comparison import baseline_entries, error_table, read_run
from pipeline.location.scoring import score
from pipeline.storage import write_json, write_text


def main(params: dict[str, Any]) -> None:
    records, origin = read_split(SPLIT)
    sweep = params["sweep"]
    cells = product(sweep["models"], sweep["domains"], sweep["durations_s"])
    names = [f"{model}_{domain}_{duration_s}s" for model, domain, duration_s in cells]
    models = [read_run(RUNS / name, records) for name in [*names, "locator"]]

    baselines = []
    tracker = Tracker(Path.cwd())
    for floor_db in dict.fromkeys(entry.labels["min_snr_db"] for entry in models):
        kept = above_snr(records, floor_db)
        for entry in baseline_entries(kept, origin, floor_db):
            settings = {**entry.labels, "records": fingerprint(kept)}
            with tracker.run(entry.name, fingerprint(settings), settings) as run:
                run.log_results(score(entry.test), entry.test)
                run.log_metrics({"best_val_mean_km": entry.val_mean_km})
            baselines.append(entry)

    entries = models + baselines
    errors = error_table(entries)
    page = error_page(errors, models[0].test["event_id"].nunique())
    write_csv(errors, REPORTS / "errors.csv")
    write_text(REPORTS / "errors.md", page)
    metrics = errors.drop_duplicates("name").set_index("name")["mean_km"]
    write_json(REPORTS / "metrics.json", metrics.to_dict())
    predictions = pd.concat(
        {entry.name: entry.test for entry in baselines + models}, names=["name"]
    )
    write_csv(predictions.reset_index("name").round(4), REPORTS / "predictions.csv")
    curves = pd.concat({n: pd.read_csv(RUNS / n / "curves.csv") for n in names}, names=["name"])
    write_csv(curves.reset_index("name"), REPORTS / "curves.csv")

    best = [min(group, key=lambda entry: entry.val_mean_km) for group in (models, baselines)]
    title = f"Test records ({origin} data): the model and the baseline that validated best"
    prediction_map({entry.name: entry.test for entry in best}, title, REPORTS / "map.png")
    print(page)


if __name__ == "__main__":
    run_stage(main)
