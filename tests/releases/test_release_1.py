"""What release 1 stored still opens, and a program written against it gives the same answers.

tests/workspace/test_installed.py runs its workspace, from the wheel.
"""

import json
import runpy
from contextlib import chdir
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from kept_answers import assert_kept
from workspaces import RELEASE_1, release_1_workspace

import pipeline.api
from epiloc.dataset.array_cache import CachedArray
from epiloc.dataset.regions import Regions
from epiloc.dataset.splitting import read_split
from epiloc.evaluation.comparison import read_run
from epiloc.papers.window_cache import WindowCache
from epiloc.sources.manifest import is_simulated
from epiloc.workspace.settings import load_params, read_settings

DATA = RELEASE_1 / "data"
THEN = json.loads((RELEASE_1 / "answers.json").read_text())


@pytest.fixture(scope="module")
def script():
    return runpy.run_path(str(Path(__file__).with_name("user_script.py")))


@pytest.fixture(scope="module")
def now(script, tmp_path_factory):
    with chdir(tmp_path_factory.mktemp("script")):
        return json.loads(json.dumps(script["main"](RELEASE_1)))


def test_the_script_uses_every_name(script):
    assert set(pipeline.api.__all__) <= set(script)


@pytest.mark.parametrize("topic", THEN)
def test_the_script_gets_the_same_answers(now, topic):
    assert_kept(now[topic], THEN[topic])


def test_the_locator_keeps_its_stations_and_its_prior():
    stored = json.loads((DATA / "runs/locator/model.json").read_text())
    locator = pipeline.api.load_model(DATA / "runs/locator")
    assert len(locator.calibration.stations) == len(stored["stations"]) == 3
    assert locator.calibration.epicentres_deg.tolist() == stored["epicentres_deg"] != []
    assert locator.calibration.prior_power == stored["calibration"]["prior_power"] > 0


def test_the_caches_open():
    arrays = {
        f"cache/{domain}_15s": WindowCache(DATA / "cache", domain, 15)
        for domain in ("time", "freq")
    }
    for name in ("energy", "p", "s", "sequence", "s_minus_p_s"):
        arrays[f"tiles/{name}"] = CachedArray(DATA / "tiles", name)
    for name, array in arrays.items():
        record_ids = np.load((DATA / name).with_name("record_ids.npy"))
        np.testing.assert_array_equal(array[record_ids], np.load(DATA / f"{name}.npy"))


def test_the_manifest_the_split_and_the_clusters_open():
    assert is_simulated(DATA / "raw")
    records, origin = read_split(DATA / "split")
    assert origin == "simulated" and set(records["split"]) == {"train", "val", "test"}
    events = pd.read_csv(DATA / "clusters/events.csv")
    assert Regions.load(DATA / "clusters").cluster_of(events).tolist() == events["cluster"].tolist()


@pytest.mark.parametrize("name", ["locator", "tcn_freq_15s", "cnn_max_energy"])
def test_a_stored_run_scores_as_it_did(name):
    entry = read_run(DATA / "runs" / name, read_split(DATA / "split")[0])
    then = pd.read_csv(RELEASE_1 / "reports/errors.csv").set_index("name")
    assert entry.val_mean_km == pytest.approx(then.loc[name, "val_mean_km"], abs=0.01)
    assert len(entry.test) == then.loc[name, "n_test"]


def test_the_settings_of_its_workspace_are_all_still_known(tmp_path):
    workspace = release_1_workspace(tmp_path)
    assert load_params(workspace / "params.yaml")["cluster"]["k"] == 2
    for study in ("pulse", "forecast"):
        name = f"studies/{study}/params.yaml"
        assert read_settings(workspace / name, name)["source"] == "simulated.yaml"
