"""Run a stage with the settings of the workspace that it was started in."""

import sys
from collections.abc import Callable
from pathlib import Path

from epiloc.errors import EpilocError
from epiloc.process import collect_less, keep_freed_memory, plain_errors
from epiloc.workspace.settings import Params, Yaml, load_params, read_settings


def run_stage(stage: Callable[[Params], None]) -> None:
    collect_less()
    keep_freed_memory()
    with plain_errors():
        stage(load_params())


def run_study_stage(study: str, stages: dict[str, Callable[..., None]]) -> None:
    """Run the stage of a sister study that the first argument names, with the others."""
    with plain_errors():
        if len(sys.argv) < 2 or sys.argv[1] not in stages:
            raise EpilocError(f"Name a stage, one of {', '.join(stages)}; or run `dvc repro`.")
        params = read_settings(Path("params.yaml"), f"studies/{study}/params.yaml")
        stages[sys.argv[1]](params, *sys.argv[2:])


def simulation_settings(study: str, source: Path) -> Yaml | None:
    """A sister study's source is a YAML file of settings if it is to be simulated."""
    if source.suffix.lower() not in (".yaml", ".yml"):
        return None
    return read_settings(source, f"studies/{study}/simulated.yaml")
