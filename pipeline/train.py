"""Stage: train one network. Hydra composes its settings from conf/."""

import re
from pathlib import Path
from typing import Any

import hydra
from hydra.core.hydra_config import HydraConfig
from omegaconf import DictConfig, OmegaConf

from pipeline.config import CACHE, CHECKPOINTS, RUNS, SPLIT, TRIALS, load_params, plain_errors
from pipeline.errors import EpilocError


def register_params() -> None:
    """Let conf/ read params.yaml, as in ${params:train.budget}."""
    OmegaConf.register_new_resolver(
        "params", lambda key: OmegaConf.select(OmegaConf.create(load_params()), key), replace=True
    )


def train(config: dict[str, Any], folder: Path) -> float:
    """Train, save and log one network. Return its validation error, for sweepers."""
    # These take seconds to import, and --help and a mistyped setting need none of them.
    import pandas as pd
    import torch

    from pipeline.dataset.splitting import PARTS, above_snr, read_split
    from pipeline.dataset.window_cache import WindowCache
    from pipeline.learning.fitting import History
    from pipeline.learning.offset_task import Schedule, train_window_model
    from pipeline.learning.results import write_results
    from pipeline.learning.tracking import Tracker, fingerprint
    from pipeline.location.window_model import Preprocessing, WindowModel
    from pipeline.storage import whole_folder

    records, origin = read_split(SPLIT)
    records = above_snr(records, config["min_snr_db"])
    if records["split"].nunique() < len(PARTS):
        raise EpilocError(f"min_snr_db={config['min_snr_db']} leaves a split empty. Lower it.")
    cache = WindowCache(CACHE, config["domain"], config["duration_s"])
    network, trainer = config["model"], dict(config["trainer"])
    budget = trainer.pop("budget")
    if budget not in network["size"]:
        raise EpilocError(f"conf/model/{network['name']}.yaml has no size for {budget}. Add one.")
    size = dict(network["size"][budget])
    architecture = {
        "encoder": network["name"],
        "input_shape": list(cache.shape),
        "hidden_units": size.pop("hidden_units"),
        "dropout": trainer.pop("dropout"),
        "encoder_settings": size,
    }
    schedule = Schedule(**trainer)
    torch.manual_seed(config["seed"])
    preprocessing = Preprocessing(config["domain"], config["duration_s"], cache.spectrum)
    model = WindowModel(architecture, preprocessing)

    labels = {
        "model": network["name"],
        **{key: config[key] for key in ("domain", "duration_s", "min_snr_db")},
        "region": "all",
        "data": origin,
        "budget": budget,
    }
    params = {
        **labels,
        "seed": config["seed"],
        "spectrum": cache.spectrum,
        "trainer": config["trainer"],
        "size": network["size"][budget],
        "records": fingerprint(records),
    }
    key = fingerprint(folder.name, params)
    checkpoint = CHECKPOINTS / f"{key}.ckpt"
    with Tracker(Path.cwd()).run(folder.name, key, params, resume=checkpoint.exists()) as run:
        history = History(folder.name, "val_mean_km", checkpoint, run.log_metrics)
        predictions = train_window_model(model, records, cache, schedule, history, config["seed"])
        with whole_folder(folder) as scratch:
            model.save(scratch, labels=labels, settings=params)
            val_km = write_results(scratch, run, predictions, pd.DataFrame(history.curves))
    checkpoint.unlink(missing_ok=True)
    print(f"Saved {folder}")
    return val_km


def run_job(config: DictConfig) -> float:
    register_params()  # a launcher may have started a new process
    overrides = [o for o in HydraConfig.get().overrides.task if not o.startswith("+experiment=")]
    settings: Any = OmegaConf.to_container(config, resolve=True)
    # A run with changed settings must not overwrite the pipeline's own output.
    name = ",".join([settings["name"], *(re.sub(r"[^\w.=-]", "", o) for o in overrides)])
    with plain_errors():
        return train(settings, (TRIALS if overrides else RUNS) / name[:200])


if __name__ == "__main__":
    with plain_errors():
        load_params()
    register_params()
    hydra.main(str(Path.cwd() / "conf"), "config", version_base="1.3")(run_job)()
