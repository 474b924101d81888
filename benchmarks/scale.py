"""Time and peak memory of each stage on a simulated archive, and on a tenth of it.

    python benchmarks/scale.py DIR [--share SHARE] [--through STAGE]

DIR is a new folder. A share of 1 is AFAD-1218's size, and needs 25 GB there and 8 GB of memory.
Every network trains for one epoch. The tenth runs before and after the whole, so that both meet the
same machine.
"""

import argparse
import os
import subprocess
import sys
import time
from pathlib import Path

import yaml

from epiloc.workspace.creation import create_workspace

RECORDS, EVENTS, STATIONS = 36_418, 3_655, 718
MIN_SHARE = 0.14  # a tenth of less has too few stations for ten records an earthquake
STAGES = {
    **{name: name for name in ("download", "parse", "filter", "cache", "split", "cluster")},
    "train": "train +experiment=resnet_freq_30s",
    "transfer": "transfer resnet_freq_30s",
    "tiles": "tiles",
    "thesis": "train +experiment=cnn_max_energy",
    "locator": "locator",
    "report": "report",
}


def new_study(folder: Path, share: float) -> Path:
    create_workspace(folder, None)
    params = yaml.safe_load((folder / "params.yaml").read_text())
    sizes = {"stations": round(share * STATIONS), "events": round(share * EVENTS)}
    params["source"]["simulated"] |= {**sizes, "records_per_event": round(RECORDS / EVENTS)}
    params["sweep"] = params["grid"]["transfer"]
    params["thesis"] = {"from_scratch": ["cnn_max_energy"], "from_cnn": []}
    params["locator"]["epochs"] = 1
    (folder / "params.yaml").write_text(yaml.safe_dump(params))
    for path in folder.glob("conf/trainer/*quick.yaml"):
        path.write_text(yaml.safe_dump(yaml.safe_load(path.read_text()) | {"epochs": 1}))
    return folder


def forget_cached(folder: Path) -> None:
    """Have a small archive read from the disk, as a large one must be."""
    os.sync()
    for path in filter(Path.is_file, folder.glob("data/**/*")):
        with path.open("rb") as stream:
            os.posix_fadvise(stream.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)


def run(stage: str, folder: Path) -> tuple[float, float]:
    """Return the seconds by the clock, and the peak memory in MB."""
    forget_cached(folder)
    start_s = time.perf_counter()
    command = [sys.executable, "-m", *f"pipeline.{STAGES[stage]}".split()]
    _, status, usage = os.wait4(subprocess.Popen(command, cwd=folder, stdout=sys.stderr).pid, 0)
    if status:
        sys.exit(f"{stage} failed in {folder}.")
    os.sync()  # a small output would otherwise be written after the clock has stopped
    return time.perf_counter() - start_s, usage.ru_maxrss / 1024


def main(folder: Path, share: float, through: str) -> None:
    if share < MIN_SHARE:
        sys.exit(f"Give a share of at least {MIN_SHARE}.")
    tenth, whole = new_study(folder / "tenth", share / 10), new_study(folder / "whole", share)
    print("| Stage | A tenth | The whole | Times as long |\n|---|--:|--:|--:|")
    for stage in list(STAGES)[: list(STAGES).index(through) + 1]:
        (before_s, tenth_mb), (whole_s, whole_mb), (after_s, _) = (
            run(stage, study) for study in (tenth, whole, tenth)
        )
        tenth_s = (before_s + after_s) / 2
        print(
            f"| `{stage}` | {tenth_s:.1f} s, {tenth_mb:,.0f} MB "
            f"| {whole_s:.1f} s, {whole_mb:,.0f} MB | {whole_s / tenth_s:.1f} |",
            flush=True,
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--share", type=float, default=1.0)
    parser.add_argument("--through", choices=STAGES, default="report", help="the last stage")
    main(**vars(parser.parse_args()))
