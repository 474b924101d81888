"""Speed beside peers, on simulated records. Run it on an idle machine: make bench

Name some of reading, training, locating, scanning and pulses to run only those.
"""

import importlib
import sys
import tempfile
from pathlib import Path

from epiloc.process import keep_freed_memory
from epiloc.simulation.network import simulate_network

PARTS = ["reading", "training", "locating", "scanning", "pulses"]

if __name__ == "__main__":
    keep_freed_memory()  # as the commands and stages do; the peers gain from it too
    records = list(simulate_network(n_stations=9, n_events=40, records_per_event=3, seed=1))
    print(f"{'Ours / the peer':<58}{'ours':>12}{'peer':>13}{'ratio':>8}")
    for part in sys.argv[1:] or PARTS:
        with tempfile.TemporaryDirectory() as scratch:
            importlib.import_module(part).run(records, Path(scratch))
