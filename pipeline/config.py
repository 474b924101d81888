"""The stages' settings: params.yaml, checked, with the defaults for what it leaves out."""

import atexit
import difflib
import gc
import os
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import reduce
from itertools import product
from operator import getitem
from pathlib import Path
from typing import Any

import yaml

from pipeline.errors import EpilocError

PACKAGE = Path(__file__).parent
DOWNLOADS = Path("data/downloads")
RAW = Path("data/raw")
RECORDS = Path("data/records")
FILTERED = Path("data/filtered")
CACHE = Path("data/cache")
TILES = Path("data/tiles")
CLUSTERS = Path("data/clusters")
SPLIT = Path("data/split")
RUNS = Path("data/runs")
TRIALS = Path("data/trials")
CHECKPOINTS = Path("data/checkpoints")
REPORTS = Path("reports")

PRESETS: dict[str, dict[str, Any]] = {
    # Türkmen et al. (2024), sections 2 and 3.2.
    "afad1218": {
        "source.kind": "afad",
        "source.query.start": "2012-01-02",
        "source.query.end": "2018-12-20",
        "source.query.min_magnitude": 3.0,
        "filter.start": "2012-01-02",
        "filter.end": "2018-12-20",
        "filter.max_distance_km": 110,
        "split.test_from": "2017-09-01",
        "regions.kind": "circles",
    },
    # Çıkış (2022), sections 2 and 3.3.3.
    "cikis2022": {
        "split.order": "random",
        "split.val_share": 0.15,
        "split.test_share": 0.15,
        "cluster.k": 10,
    },
    "esm25": {"source.kind": "seisbench", "source.dataset": "ESM25"},
}


def template(name: str) -> Path:
    """Return a file of the checkout's top level, which a wheel carries inside the package."""
    packaged = PACKAGE / "template" / name
    return packaged if packaged.exists() else PACKAGE.parent / name


def read_settings(path: Path, defaults_name: str) -> dict[str, Any]:
    """Read a YAML file. A template's defaults fill the gaps, so an older workspace still works."""
    try:
        given = yaml.safe_load(path.read_bytes())
    except FileNotFoundError:
        raise EpilocError(
            f"{path}: not found. Run this in a workspace; `epiloc init` makes one."
        ) from None
    except (yaml.YAMLError, ValueError) as error:
        raise EpilocError(f"{path}: not valid YAML. Correct it.\n{error}") from None
    settings: dict[str, Any] = _merge(default_settings(defaults_name), given, "")
    return settings


def default_settings(name: str) -> Any:
    return yaml.safe_load(template(name).read_bytes())


def load_params(path: Path = Path("params.yaml")) -> dict[str, Any]:
    """Read the main pipeline's settings, and apply their preset."""
    params, defaults = read_settings(path, "params.yaml"), default_settings("params.yaml")
    if params["preset"] not in [None, *PRESETS]:
        raise EpilocError(f"{path}: preset must be null, or one of {', '.join(PRESETS)}.")
    for key, value in PRESETS.get(params["preset"], {}).items():
        *sections, name = key.split(".")
        own, default = (reduce(getitem, sections, tree) for tree in (params, defaults))
        if own[name] == default[name]:
            own[name] = value
    _check_grid(params)
    return params


def _check_grid(params: dict[str, Any]) -> None:
    """DVC would report only a missing folder, and only after the other stages had run."""
    for cell in set(cells(params["grid"]["transfer"])) - set(cells(params["sweep"])):
        raise EpilocError(
            f"params.yaml: grid transfers {cell}, which is not in sweep. Add it there, or change "
            "grids.small.transfer; `models: []` transfers nothing."
        )
    if not all(isinstance(db, int) and db > 0 for db in params["grid"]["snr_floors_db"]):
        raise EpilocError(
            "params.yaml: snr_floors_db must list whole numbers over 0, such as [25]. The whole "
            "set, at 0 dB, is always trained."
        )
    if params["thesis"]["from_cnn"] and "cnn_max_energy" not in params["thesis"]["from_scratch"]:
        raise EpilocError("params.yaml: thesis.from_cnn needs cnn_max_energy in from_scratch.")


def cells(sweep: dict[str, list[Any]]) -> list[str]:
    """Return the experiments that `sweep`, or `grid.transfer`, names."""
    combinations = product(sweep["models"], sweep["domains"], sweep["durations_s"])
    return [f"{model}_{domain}_{duration_s}s" for model, domain, duration_s in combinations]


def _merge(default: Any, given: Any, key: str) -> Any:
    if key == "regions.circles":  # the user names these
        return given
    if isinstance(default, dict) and default:
        if not isinstance(given, dict):
            raise EpilocError(f"params.yaml: {key or 'the file'} must hold named settings.")
        prefix = f"{key}." if key else ""
        for name in given.keys() - default.keys() if key else ():
            close = difflib.get_close_matches(str(name), list(default), cutoff=0)
            raise EpilocError(f"params.yaml: {prefix}{name} is unknown. Did you mean {close[0]}?")
        return {
            name: _merge(value, given[name], prefix + name) if name in given else value
            for name, value in default.items()
        }
    if isinstance(given, str) and re.fullmatch(r"[-+]?\d+\.?\d*e[-+]?\d+", given):
        given = float(given)  # PyYAML takes 1e-3 for text
    is_free = key == "source.kind" or (given is None and key.startswith("filter."))
    kinds: dict[str, Any] = {"a number": int | float, "a list": list, "text": str}
    for kind, types in kinds.items():
        if isinstance(default, types) and not isinstance(given, types) and not is_free:
            raise EpilocError(f"params.yaml: {key} is {given!r}. It must be {kind}.")
    return given


@contextmanager
def plain_errors() -> Iterator[None]:
    """End the process with a message, not a traceback, on a problem that the user can mend."""
    try:
        yield
    except EpilocError as error:
        sys.exit(f"Error: {error}")
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        sys.exit(
            f"Error: {place}{error.strerror or error}. Check the path, its permissions and the "
            "free space, then run the command again."
        )


def collect_less() -> None:
    """Importing torch makes a million objects that never die; sweeping them costs over a second."""
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)


def run_stage(stage: Callable[[dict[str, Any]], None]) -> None:
    collect_less()
    with plain_errors():
        stage(load_params())


def run_study_stage(study: str, stages: dict[str, Callable[..., None]]) -> None:
    """Run the stage of a sister study that the first argument names, with the others."""
    with plain_errors():
        if len(sys.argv) < 2 or sys.argv[1] not in stages:
            raise EpilocError(f"Name a stage, one of {', '.join(stages)}; or run `dvc repro`.")
        params = read_settings(Path("params.yaml"), f"studies/{study}/params.yaml")
        stages[sys.argv[1]](params, *sys.argv[2:])


def simulation_settings(study: str, source: Path) -> dict[str, Any] | None:
    """A sister study's source is a YAML file of settings if it is to be simulated."""
    is_simulated = source.suffix.lower() in (".yaml", ".yml")
    return read_settings(source, f"studies/{study}/simulated.yaml") if is_simulated else None
