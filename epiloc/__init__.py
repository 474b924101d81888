"""Find an earthquake's epicentre from one station's three-component record.

The names in `__all__` are the public surface. Every submodule is internal.
"""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from epiloc.api import (
        Columns,
        EpilocError,
        Location,
        Override,
        Record,
        RecordError,
        RecordStore,
        Source,
        Station,
        calibrate,
        fuse,
        load_model,
        locate,
        pulses,
        read,
        scan,
    )

__version__ = "0.2.1"
__all__ = [
    "Columns",
    "EpilocError",
    "Location",
    "Override",
    "Record",
    "RecordError",
    "RecordStore",
    "Source",
    "Station",
    "calibrate",
    "fuse",
    "load_model",
    "locate",
    "pulses",
    "read",
    "scan",
]


def __getattr__(name: str) -> object:
    # The library takes seconds to import, and `epiloc --help` needs none of it.
    if name not in __all__:
        raise AttributeError(f"module 'epiloc' has no attribute {name!r}")
    from epiloc import api

    return getattr(api, name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
