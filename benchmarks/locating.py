"""Locating with magnitude, beside PhaseNet, which only picks, and beside release 1."""

import json
import shutil
import subprocess
import sys
from itertools import islice
from pathlib import Path

import numpy as np
import obspy
from timing import compare, python

from epiloc import api
from epiloc.dataset.store import write_store
from epiloc.formats import afad_text
from epiloc.locator.model import FIRST_SHIPPED
from epiloc.seismo.geodesy import distance_km
from epiloc.simulation.network import simulate_network

N_RECORDS = 500
REPEATS = 7
MAX_MOVE_KM = 0.1
RELEASE_1 = "53abd3c"
# Release 1 has other modules of the same names, so it waits in a process of its own.
LOCATE_ON_REQUEST = """
import pathlib, sys
from pipeline import api
model, records = api.load_model(), list(api.RecordStore(pathlib.Path(sys.argv[1])))
for _ in sys.stdin:
    print([[at.latitude_deg, at.longitude_deg] for at in model.locate(records)], flush=True)
"""


def run(_: list[api.Record], scratch: Path) -> None:
    simulated = simulate_network(
        n_stations=12, n_events=N_RECORDS // 3, records_per_event=4, seed=2
    )
    write_store(islice(simulated, N_RECORDS), scratch / "store", True)
    model, records = api.load_model(), list(api.RecordStore(scratch / "store"))
    answers = model.locate(records)
    if sum(getattr(answer, "magnitude", None) is not None for answer in answers) < 0.95 * N_RECORDS:
        raise AssertionError("Too many records got no magnitude.")
    beside_phasenet(model, records)
    beside_release_1(model, records, scratch)

    (scratch / "record.txt").write_bytes(afad_text.write(records[0]))
    compare(
        "A cold epiloc locate / importing torch",
        lambda: python("-m", "epiloc.cli", "locate", scratch / "record.txt"),
        lambda: python("-c", "import torch"),
        repeats=3,
    )


def beside_phasenet(model: api.LoadedModel, records: list[api.Record]) -> None:
    from seisbench.models import PhaseNet

    picker = PhaseNet().eval()
    stream = obspy.Stream(
        obspy.Trace(samples.copy(), {"station": f"{at}", "channel": f"HN{c}", "delta": 0.01})
        for at, record in enumerate(records)
        for samples, c in zip(record.samples, "ZNE", strict=True)
    )
    if len(picker.annotate(stream)) != len(stream):
        raise AssertionError("PhaseNet left out a record.")
    works = lambda: model.locate(records), lambda: picker.annotate(stream)
    compare("Locating a record / PhaseNet, all in one call", *works, len(records), repeats=REPEATS)


def beside_release_1(model: api.LoadedModel, records: list[api.Record], scratch: Path) -> None:
    packing = ["git", "archive", "--output", scratch / "release.tar", RELEASE_1]
    if subprocess.run(packing, cwd=Path(__file__).parents[1]).returncode:
        print("Release 1 is not in this clone's history, so it is not timed.")
        return
    shutil.unpack_archive(scratch / "release.tar", scratch / "release")
    command = [sys.executable, "-c", LOCATE_ON_REQUEST, scratch / "store"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, cwd=scratch / "release", **pipes) as release:

        def peer() -> list[list[float]]:
            print(file=release.stdin, flush=True)
            return json.loads(release.stdout.readline())

        check_unmoved(records, np.array(peer()))
        title = "Locating a record / release 1, with no magnitude"
        compare(title, lambda: model.locate(records), peer, len(records), repeats=REPEATS)


def check_unmoved(records: list[api.Record], released_deg: np.ndarray) -> None:
    """With release 1's weights, the tuned code must give release 1's epicentres."""
    answers = api.load_model(FIRST_SHIPPED).locate(records)
    ours_deg = np.array([[answer.latitude_deg, answer.longitude_deg] for answer in answers])
    moved_km = distance_km(*ours_deg.T, *released_deg.T).max()
    print(f"With release 1's weights, no epicentre moves by more than {moved_km:.4f} km.")
    if moved_km > MAX_MOVE_KM:
        raise AssertionError("Tuning has moved an epicentre.")
