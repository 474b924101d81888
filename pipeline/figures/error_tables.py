"""The error table as Markdown, in the shape of Table 1 of Türkmen et al. (2024)."""

import pandas as pd

NAMES = {"resnet": "ResNet", "tcn": "TCN", "time": "Time", "freq": "Frequency"}


def markdown(rows: list[list[str]], n_left: int = 1) -> str:
    """Lay out a header and its rows. Columns after the first `n_left` are numbers."""
    rule = [":--" if column < n_left else "--:" for column in range(len(rows[0]))]
    return "".join(f"| {' | '.join(row)} |\n" for row in [rows[0], rule, *rows[1:]])


def interval(row: pd.Series) -> str:
    if pd.isna(row["mean_low_km"]):
        return f"{row['mean_km']:.1f}"
    return f"{row['mean_km']:.1f} ({row['mean_low_km']:.1f}–{row['mean_high_km']:.1f})"


def table_1(errors: pd.DataFrame) -> str:
    """Domains and durations down, encoders across; then the models that have neither."""
    networks, others = errors[errors["domain"].notna()], errors[errors["domain"].isna()]
    encoders = list(dict.fromkeys(networks["model"]))
    rows = [["Domain", "Duration (s)", *(NAMES.get(name, name) for name in encoders)]]
    ordered = networks.sort_values(["duration_s", "domain"], ascending=[True, False])
    for (domain, duration_s), cells in ordered.groupby(["domain", "duration_s"], sort=False):
        by_encoder = {row["model"]: interval(row) for _, row in cells.iterrows()}
        rows.append([NAMES[domain], f"{duration_s}", *(by_encoder.get(e, "") for e in encoders)])
    means = networks.groupby("model")["mean_km"]
    for label, values in (("Mean", means.mean()), ("Standard deviation", means.std(ddof=0))):
        rows.append([label, "", *(f"{values[name]:.1f}" for name in encoders)])
    for _, row in others.iterrows():
        rows.append([f"`{row['model']}`", "", *[interval(row)] * len(encoders)])
    return markdown(rows, n_left=2)


def ranking(errors: pd.DataFrame) -> str:
    rows = [["Model", "Mean (95% interval)", "Median", "90th percentile"]]
    for _, row in errors.sort_values("mean_km", kind="stable").iterrows():
        figures = [f"{row[key]:.1f}" for key in ("median_km", "p90_km")]
        rows.append([f"`{row['name']}`", interval(row), *figures])
    return markdown(rows)


def error_page(errors: pd.DataFrame, n_events: int) -> str:
    first = errors.iloc[0]
    budgets = " and ".join(f"`{budget}`" for budget in errors["budget"].dropna().unique())
    return (
        "# Epicentre errors\n\n"
        f"**{first['data'].capitalize()} data**, {budgets} budget. Mean geodesic error in km over "
        f"all {first['n_test']} test records, of {n_events} events. The 95% intervals resample "
        "events. `station` and `station_habit` never look at the waveform.\n\n"
        f"{table_1(errors)}\n## Best first\n\n{ranking(errors)}"
    )
