"""The error tables: Tables 1 to 4 of Türkmen et al. (2024), the thesis's, and our own."""

from collections.abc import Iterator

import pandas as pd

from epiloc.dataset.regions import WHOLE_SET
from epiloc.evaluation.baselines import BASELINES
from epiloc.evaluation.study import Study
from epiloc.figures.table import Table, figure, with_interval

NAMES = {"resnet": "ResNet", "tcn": "TCN", "time": "Time", "freq": "Frequency"}
REGION_NOTE = (
    "A record's region follows from its true epicentre, so these errors are no measure of "
    "locating. The habits know the region too. A dash is a skipped model."
)


def error_page(study: Study) -> str:
    test = study.leaders[0].test
    opening = (
        f"# Epicentre errors\n\n**{study.provenance}.** Geodesic error in km; the test split has "
        f"{len(test)} records of {test['event_id'].nunique()} events. The 95% intervals resample "
        "events. `station` and `station_habit` never look at the waveform. The habit knows the "
        "training and validation records, as the locator does; `station_habit_train` knows only "
        "the first, as the papers' networks do. `classical` is the textbook method.\n"
    )
    return "\n".join([opening, *(table.markdown() for table in error_tables(study))])


def error_tables(study: Study) -> list[Table]:
    return [table for table in _all_tables(study) if table.rows]


def _all_tables(study: Study) -> Iterator[Table]:
    errors = study.errors
    whole = errors[errors["region"] == WHOLE_SET]
    regional = errors[errors["region"] != WHOLE_SET]
    floors_db = sorted(whole["min_snr_db"].unique())
    first = whole[whole["min_snr_db"] == floors_db[0]]
    yield ranking(first)
    if whole["domain"].notna().any():
        yield table_1(whole)
    if len(floors_db) > 1:
        yield snr_floors(study.snr)
    for number, (floor_db, cells) in zip("23", regional.groupby("min_snr_db"), strict=False):
        yield region_table(cells, study.regions.names, f"Table {number}", floor_db)
    if regional["domain"].notna().any():
        highest_floor = regional[regional["min_snr_db"] == regional["min_snr_db"].max()]
        yield table_4(highest_floor, study.regions.names)
    if first["model"].str.startswith("cnn").any():
        yield thesis_table(first[first["domain"].isna() & (first["model"] != "locator")])
    yield conclusions(study.findings)


def _mean(row: pd.Series) -> str:
    return with_interval(row["mean_km"], row["mean_low_km"], row["mean_high_km"])


def _name(word: str) -> str:
    return NAMES.get(word, word)


def _baselines(errors: pd.DataFrame) -> list[str]:
    return [name for name in BASELINES if (errors["model"] == name).any()]


def _networks(errors: pd.DataFrame) -> pd.DataFrame:
    networks = errors[errors["domain"].notna()]
    return networks.sort_values(["duration_s", "domain"], ascending=[True, False], kind="stable")


def ranking(errors: pd.DataFrame) -> Table:
    rows = [
        [row["name"], _mean(row), *map(figure, row[["median_km", "p90_km", "val_mean_km"]])]
        for _, row in errors.sort_values("mean_km", kind="stable").iterrows()
    ]
    header = ["Model", "Mean (95% interval)", "Median", "90th percentile", "Validation mean"]
    return Table("Every model", "Error in km, on the whole test split.", header, rows)


def table_1(errors: pd.DataFrame) -> Table:
    """Domains and durations down; SNR floors and encoders across."""
    networks, others = _networks(errors), errors[errors["domain"].isna()]
    columns = sorted(set(zip(networks["min_snr_db"], networks["model"], strict=True)))
    rows = []
    for (domain, duration_s), cells in networks.groupby(["domain", "duration_s"], sort=False):
        found = {(row["min_snr_db"], row["model"]): _mean(row) for _, row in cells.iterrows()}
        rows.append([_name(domain), f"{duration_s}", *(found.get(c, "–") for c in columns)])
    means = networks.groupby(["min_snr_db", "model"])["mean_km"]
    spreads = means.std(ddof=0).where(means.size() > 1)
    for label, values in (("Mean", means.mean()), ("Standard deviation", spreads)):
        rows.append([label, "", *(figure(values[column]) for column in columns)])
    for name in _baselines(errors):
        found = {r["min_snr_db"]: _mean(r) for _, r in others[others["model"] == name].iterrows()}
        rows.append([name, "", *(found[floor_db] for floor_db, _ in columns)])
    sizes = networks.groupby("min_snr_db")["n_test"].first()
    rows.append(["Test records", "", *(str(sizes[floor_db]) for floor_db, _ in columns)])
    header = [f"{_name(encoder)}, {floor_db:g} dB" for floor_db, encoder in columns]
    note = "Mean error in km. Each SNR floor is scored on the test records that pass it."
    return Table("Table 1: the whole set", note, ["Domain", "Duration (s)", *header], rows, 2)


def snr_floors(snr: pd.DataFrame) -> Table:
    kept = snr[snr["domain"].notna() | snr["model"].isin(list(BASELINES))]
    means = kept.pivot_table("mean_km", ["model", "min_snr_db"], "test_min_snr_db")
    sizes = kept.groupby("test_min_snr_db")["n_test"].first()
    rows = [
        [_name(model), f"{floor_db:g}", *map(figure, row)]
        for (model, floor_db), row in means.iterrows()
    ]
    header = [f"Tested at {floor_db:g} dB ({sizes[floor_db]} records)" for floor_db in means]
    note = "Mean error in km, averaged over each encoder's networks. Compare within a column."
    return Table(
        "SNR floors on the same records", note, ["Model", "Trained at (dB)", *header], rows
    )


def _baseline_rows(errors: pd.DataFrame, regions: list[str], n_blank: int) -> list[list[str]]:
    rows, blanks = [], [""] * n_blank
    for name in _baselines(errors):
        own = errors[errors["model"] == name].set_index("region")
        rows.append([name, *blanks, *(figure(own["mean_km"].get(r)) for r in regions)])
    sizes = errors.groupby("region")["n_test"].first()
    return [*rows, ["Test records", *blanks, *(figure(sizes.get(r), "d") for r in regions)]]


def region_table(errors: pd.DataFrame, regions: list[str], title: str, floor_db: float) -> Table:
    networks = _networks(errors).sort_values("model", kind="stable")
    rows = []
    for keys, cells in networks.groupby(["model", "domain", "duration_s"], sort=False):
        means_km = cells.set_index("region")["mean_km"]
        rows.append([*(_name(str(k)) for k in keys), *(figure(means_km.get(r)) for r in regions)])
    return Table(
        f"{title}: transfer to regions, SNR floor {floor_db:g} dB",
        f"Mean error in km. {REGION_NOTE}",
        ["Encoder", "Domain", "Duration (s)", *regions],
        rows + _baseline_rows(errors, regions, 2),
        3,
    )


def table_4(errors: pd.DataFrame, regions: list[str]) -> Table:
    networks = _networks(errors)
    groups = [("Overall", networks)]
    for key, unit in (("model", ""), ("duration_s", " s"), ("domain", "")):
        groups += [(_name(str(value)) + unit, cells) for value, cells in networks.groupby(key)]
    rows = []
    for label, cells in groups:
        found = {
            region: figure(km.mean()) + (f" ± {km.std(ddof=0):.1f}" if len(km) > 1 else "")
            for region, km in cells.groupby("region")["mean_km"]
        }
        rows.append([label, *(found.get(region, "–") for region in regions)])
    return Table(
        f"Table 4: averages of the transfers, SNR floor {errors['min_snr_db'].iloc[0]:g} dB",
        "The mean and standard deviation of the models' errors, in km.",
        ["Models", *regions],
        rows + _baseline_rows(errors, regions, 0),
    )


def thesis_table(errors: pd.DataFrame) -> Table:
    rows = [
        [row["name"], _mean(row), f"{row['share_within_50km']:.0%}", figure(row["depth_mean_km"])]
        for _, row in errors.iterrows()
    ]
    note = "In km. The baselines answer a constant depth: the median of the training split."
    header = ["Model", "Mean error (95% interval)", "Within 50 km", "Mean depth error"]
    return Table("The thesis's networks", note, header, rows)


def conclusions(findings: pd.DataFrame) -> Table:
    rows = [
        [
            *row[["claim", "verdict"]],
            *map(figure, row[["mean_km", "rival_mean_km"]]),
            with_interval(row["mean_km"] - row["rival_mean_km"], row["low_km"], row["high_km"]),
            str(row["n_pairs"]),
        ]
        for _, row in findings.iterrows()
    ]
    note = (
        "Mean error in km of pairs of the models above, on the same test records. This is no "
        "verdict on the papers. There is one seed, and the spectrograms are those of "
        "cache.spectrum. A fine-tuned model is told the region and trained for longer, and the "
        "LSTM is given S−P, while their rivals are not. For fair tests, set verdicts.budgets in "
        "params.yaml."
    )
    header = ["Conclusion", "Here", "Favoured", "Rivals", "Difference (95% interval)", "Pairs"]
    return Table("A first look at the papers' conclusions", note, header, rows, 2)
