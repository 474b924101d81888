"""What a command or a stage sets up for its whole process."""

import atexit
import ctypes
import gc
import os
import platform
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from epiloc.errors import EpilocError

OBJECTS_PER_SWEEP = 200_000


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
    gc.set_threshold(OBJECTS_PER_SWEEP)
    atexit.register(gc.freeze)


@contextmanager
def collecting_less() -> Iterator[None]:
    """The same for a while, in a caller's process."""
    thresholds = gc.get_threshold()
    gc.set_threshold(OBJECTS_PER_SWEEP)
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)


def keep_freed_memory() -> None:
    """Stop glibc from handing each step's arrays back to the system, to fault them in again."""
    if platform.libc_ver()[0] == "glibc":
        m_trim_threshold, m_mmap_threshold = -1, -3
        ctypes.CDLL(None).mallopt(m_trim_threshold, 2**28)
        ctypes.CDLL(None).mallopt(m_mmap_threshold, 2**25)
