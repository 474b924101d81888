"""Time our work and a peer's in turns, so that both meet the same machine."""

import statistics
import subprocess
import sys
import time
from collections.abc import Callable

Work = Callable[[], object]


def compare(name: str, ours: Work, peer: Work, count: int = 1, repeats: int = 5) -> None:
    """Print the median times for each of `count` items, and how many times faster ours is."""
    times_s: list[list[float]] = [[], []]
    for _ in range(repeats):
        for work, own_s in zip((ours, peer), times_s, strict=True):
            start_s = time.perf_counter()
            work()
            own_s.append(time.perf_counter() - start_s)
    ours_ms, peer_ms = (1000 * statistics.median(own_s) / count for own_s in times_s)
    print(f"{name:<58}{ours_ms:9.3f} ms{peer_ms:10.3f} ms{peer_ms / ours_ms:7.2f}×", flush=True)


def python(*arguments: object) -> str:
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout
