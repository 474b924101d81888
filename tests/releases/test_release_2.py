"""A model that epiloc 0.2.0 calibrated still opens, and a scan with it gives the same answers.

That version wrote release_2/ by the commands of docs/tutorial-operator.md, with `--json` added.
"""

import json
from contextlib import chdir
from pathlib import Path

import pandas as pd
from kept_answers import assert_kept
from typer.testing import CliRunner

from epiloc.cli import app

RELEASE_2 = Path(__file__).with_name("release_2")
KEPT = ["station", "p_time", "latitude_deg", "longitude_deg", "back_azimuth_deg", "area90_km2"]


def test_its_model_still_mends_the_reversed_station(tmp_path):
    scan = ["scan", "new.mseed", "--metadata", "station.xml", "--model", "my-model", "--json"]
    with chdir(RELEASE_2):
        done = CliRunner().invoke(app, [*scan, "--csv", str(tmp_path / "found.csv")])
    earlier = (RELEASE_2 / "found.jsonl").read_text().splitlines()
    assert len(earlier) == 4
    for new, old in zip(done.stdout.splitlines(), earlier, strict=True):
        now, then = json.loads(new), json.loads(old)
        assert now.keys() >= then.keys()
        assert_kept(now, {key: then[key] for key in KEPT})
        assert abs(now["magnitude"] - then["magnitude"]) < 0.05
    now, then = (list(pd.read_csv(home / "found.csv")) for home in (tmp_path, RELEASE_2))
    assert now[: len(then)] == then
