"""The whole path, with real DVC and a real MLflow store, in a workspace outside the checkout."""

import json
import re
import shutil

import pandas as pd
import pytest
import yaml
from builders import ROOT, edit_yaml, json_lines, run
from obspy.geodetics import gps2dist_azimuth

from pipeline.sources.simulated import write_network

SMALL = {
    "sweep.models": ["tcn"],
    "sweep.domains": ["freq"],
    "sweep.durations_s": [15],
    "locator.epochs": 1,
    "locator.replay_scenes": 100,
}
TRAIN = "train@tcn-freq-15"


def repro(workspace):
    """Return the stages that ran."""
    return set(re.findall(r"Running stage '(.*)'", run("dvc", "repro", cwd=workspace).stdout))


def mlflow_runs(workspace):
    from pipeline.learning.tracking import MlflowClient

    client = MlflowClient(f"sqlite:///{workspace}/mlflow.db")
    return client, client.search_runs([client.get_experiment_by_name("epiloc").experiment_id])


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    home = tmp_path_factory.mktemp("home")
    records, workspace = home / "kayıtlar #1", home / "my çalışma"
    records.mkdir()
    write_network(records, stations=3, events=24, records_per_event=2, seed=0)
    (records / "broken.txt").write_text("STRONG GROUND MOTION RECORDS OF TURKIYE\n")
    no_identity = {"GIT_CONFIG_GLOBAL": "/dev/null", "GIT_CONFIG_SYSTEM": "/dev/null"}
    run("epiloc", "init", workspace, "--records", records, **no_identity)
    edit_yaml(workspace / "params.yaml", SMALL)
    edit_yaml(workspace / "conf/trainer/quick.yaml", {"epochs": 2})
    assert {"download", "parse", TRAIN, "report"} <= repro(workspace)
    return workspace


@pytest.fixture
def workspace(finished, tmp_path):
    return shutil.copytree(finished, tmp_path / "copy")


def test_the_table_follows_from_the_predictions(finished):
    errors = pd.read_csv(finished / "reports/errors.csv").set_index("name")
    assert {"tcn", "locator", "station", "station_habit"} <= set(errors["model"])
    assert set(errors["region"]) == {"all"} and errors["n_test"].nunique() == 1
    for name, rows in pd.read_csv(finished / "reports/predictions.csv").groupby("name"):
        ends = rows[
            ["latitude_deg", "longitude_deg", "source_latitude_deg", "source_longitude_deg"]
        ]
        errors_km = [gps2dist_azimuth(*row)[0] / 1000 for row in ends.to_numpy()]
        assert errors.loc[name, "mean_km"] == pytest.approx(sum(errors_km) / len(rows), abs=0.02)
    assert "broken.txt" in (finished / "data/records/rejected.csv").read_text()


@pytest.mark.parametrize("name", ["locator", "tcn_freq_15s"])
def test_locate_with_a_saved_model_repeats_its_test_predictions(finished, name):
    predictions = pd.read_csv(finished / "reports/predictions.csv").query("name == @name")
    files = pd.read_parquet(finished / "data/split/records.parquet").set_index("record_id")["files"]
    paths = files[predictions["record_id"]]
    done = run("epiloc", "locate", *paths, "--model", f"data/runs/{name}", "--json", cwd=finished)
    located = pd.DataFrame(json_lines(done))
    for column in ("latitude_deg", "longitude_deg"):
        assert located[column].tolist() == pytest.approx(predictions[column].tolist(), abs=0.005)


def test_mlflow_has_one_run_for_each_row(finished):
    errors = pd.read_csv(finished / "reports/errors.csv").set_index("name")
    client, runs = mlflow_runs(finished)
    assert sorted(run.info.run_name for run in runs) == sorted(errors.index)
    (network,) = (run for run in runs if run.info.run_name == "tcn_freq_15s")
    assert network.data.params["domain"] == "freq"
    assert round(network.data.metrics["test_mean_km"], 2) == errors.loc["tcn_freq_15s", "mean_km"]
    assert len(client.get_metric_history(network.info.run_id, "val_mean_km")) == 2
    assert "errors.json" in [file.path for file in client.list_artifacts(network.info.run_id)]


def test_dvc_shows_metrics_and_plots_and_has_nothing_left_to_run(finished):
    assert "station_habit" in run("dvc", "metrics", "show", cwd=finished).stdout
    plots = json.loads(run("dvc", "plots", "show", "--json", cwd=finished).stdout)
    assert "errors" not in plots and {"Validation error", "reports/map.png"} <= set(plots["data"])
    assert repro(finished) == set()


def test_editing_a_filter_reruns_what_follows_it(workspace):
    edit_yaml(workspace / "params.yaml", {"filter.max_distance_km": 50})
    ran = repro(workspace)
    assert ran >= {"filter", "cache", "split", "cluster", TRAIN, "locator", "report"}
    assert not ran & {"download", "parse"}


def test_editing_conf_reruns_training_but_not_parsing(workspace):
    edit_yaml(workspace / "conf/model/resnet.yaml", {"size.quick.hidden_units": 5})
    assert repro(workspace) == set()
    edit_yaml(workspace / "conf/trainer/quick.yaml", {"loss": "mse"})
    assert repro(workspace) == {TRAIN, "report"}


def test_training_by_hand_repeats_the_stage_and_a_sweep_leaves_it_alone(workspace):
    train = ["python", "-m", "pipeline.train", "+experiment=tcn_freq_15s"]
    run(*train, cwd=workspace)
    run(*train, "-m", "model=tcn,resnet", cwd=workspace)
    assert json.loads(run("dvc", "status", "--json", cwd=workspace).stdout) == {}
    names = [run.info.run_name for run in mlflow_runs(workspace)[1]]
    assert names.count("tcn_freq_15s") == 1
    assert {"tcn_freq_15s,model=tcn", "resnet_freq_15s,model=resnet"} <= set(names)
    assert (workspace / "data/trials/tcn_freq_15s,model=tcn/model.json").exists()


def test_a_stage_explains_a_bad_setting_without_a_traceback(workspace):
    edit_yaml(workspace / "params.yaml", {"cluster.k": 500})
    done = run("python", "-m", "pipeline.cluster", cwd=workspace, check=False)
    assert (
        done.returncode == 1 and "Set cluster.k" in done.stderr and "Traceback" not in done.stderr
    )


def test_the_code_that_stages_depend_on_exists():
    stages = yaml.safe_load((ROOT / "dvc.yaml").read_text())["stages"]
    for name, stage in stages.items():
        code = [d for d in stage["deps"] if d.startswith(("pipeline", "models")) and "$" not in d]
        assert f"pipeline/{name}.py" in code
        assert all((ROOT / path).exists() for path in code)
