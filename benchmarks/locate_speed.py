"""The locator's speed, beside ObsPy's AR picker, which only picks. Run it on an idle machine."""

import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from obspy.signal.trigger import ar_pick

from pipeline import api
from pipeline.formats import afad_text
from pipeline.seismo.simulation.network import simulate_network


def median_s(work: Callable[[], object], repeats: int = 5) -> float:
    times_s = []
    for _ in range(repeats):
        start_s = time.perf_counter()
        work()
        times_s.append(time.perf_counter() - start_s)
    return statistics.median(times_s)


def main() -> None:
    records = list(simulate_network(n_stations=9, n_events=40, records_per_event=3, seed=1))
    model = api.load_model()
    settings = (100, 1, 20, 1, 0.1, 4, 1, 2, 8, 0.1, 0.2)  # those of ObsPy's tutorial
    ours_ms = 1000 * median_s(lambda: model.locate(records)) / len(records)
    peer_s = median_s(lambda: [ar_pick(*record.samples, *settings) for record in records])
    peer_ms = 1000 * peer_s / len(records)
    print(f"A record: {ours_ms:.1f} ms; ar_pick {peer_ms:.1f} ms; ratio {ours_ms / peer_ms:.2f}")

    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "record.txt")
        path.write_bytes(afad_text.write(records[0]))
        cold_s, import_s = (
            median_s(
                lambda c=command: subprocess.run(
                    [sys.executable, *c], check=True, capture_output=True
                )
            )
            for command in (["-m", "pipeline.cli", "locate", path], ["-c", "import torch"])
        )
    print(f"Cold: {cold_s:.1f} s; import torch {import_s:.1f} s; ratio {cold_s / import_s:.2f}")


if __name__ == "__main__":
    main()
