"""The thesis's six grids on the real USGS catalogues, each by one `epiloc forecast`.

EPILOC_SAMPLES=/path/to/samples python benchmarks/forecast_accuracy.py
"""

import os
import tempfile
from pathlib import Path

import pandas as pd
from timing import python

from epiloc.figures.table import Table, figure
from epiloc.progress import track

FAULTS = {"turkey": "turkey_tr_faults_imp.geojson", "china": "HimaTibetMap.geojson"}
PAIRS = [
    ("turkey", "3x3", "5x5"),
    ("china", "3x3", "5x5"),
    ("china", "quadtree:10", "quadtree:25"),
]
RIVALS = {
    "f1_lead": ["base_rate", "moving_average", "lstm", "etas"],
    "brier_lead": ["base_rate", "recent_rate", "etas"],
}
NOTE = "Real catalogues; quick budget, three seeds."


def forecast(samples: Path, region: str, grid: str) -> tuple[pd.DataFrame, pd.DataFrame]:
    catalogue = samples / f"catalogs/usgs_{region}_1970-01_2015-07_allmag.csv"
    options = ["--region", region, "--grid", grid, "--faults", samples / "faults" / FAULTS[region]]
    with tempfile.TemporaryDirectory() as out:
        python("-m", "epiloc.cli", "forecast", catalogue, *options, "--out", out)
        return pd.read_csv(f"{out}/scores.csv"), pd.read_csv(f"{out}/leads.csv", index_col="rival")


def lead_cell(row: pd.Series, key: str) -> str:
    text = format(row[key], "+.3f" if key == "f1_lead" else "+.4f")
    return f"**{text}**" if row[f"{key}_low"] > 0 or row[f"{key}_high"] < 0 else text


def score_cells(row: pd.Series) -> list[str]:
    value, low, high = row[["brier_skill", "brier_skill_low", "brier_skill_high"]]
    skill = f"{value:.3f}" + (f" ({low:z.2f} to {high:z.2f})" if low < high else "")
    return [*(figure(row[key], ".2f") for key in ("precision", "recall", "f1")), skill]


def main(samples: Path) -> None:
    cases = [(region, grid) for region, *grids in PAIRS for grid in grids]
    results = {case: forecast(samples, *case) for case in track(cases, "Grids", len(cases))}
    compared = [(key, rival) for key, rivals in RIVALS.items() for rival in rivals]
    rows = [
        [f"{region.title()} {grid}", leads["model"].iloc[0]]
        + [lead_cell(leads.loc[rival], key) for key, rival in compared]
        for (region, grid), (_, leads) in results.items()
    ]
    titles = [f"{key.removesuffix('_lead').title()} over {rival}" for key, rival in compared]
    print(Table("Leads", NOTE, ["Grid", "Form", *titles], rows, n_text=2).markdown())
    for region, *grids in PAIRS:
        coarse, fine = (results[region, grid][0].set_index("model") for grid in grids)
        rows = [
            [name, *score_cells(coarse.loc[name]), *score_cells(fine.loc[name])]
            for name in coarse.index
        ]
        titles = [title for grid in grids for title in (f"{grid}: P", "R", "F1", "Brier skill")]
        print(Table(region.title(), NOTE, ["Model", *titles], rows).markdown())


if __name__ == "__main__":
    main(Path(os.environ["EPILOC_SAMPLES"]))
