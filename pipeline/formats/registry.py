"""The list of formats. A new one is a module with `detect` and `read`, and a line here."""

from typing import Protocol

from pipeline.errors import RecordError
from pipeline.formats import afad_mat, afad_text, dyna_asc, sac
from pipeline.formats.channel import Channel
from pipeline.seismo.record import Record

HEAD_BYTES = 8192


class Format(Protocol):
    def detect(self, head: bytes) -> bool: ...
    def read(self, content: bytes, name: str) -> Record | list[Channel]: ...


FORMATS: dict[str, Format] = {
    "SAC": sac,
    "AFAD-1218 .mat": afad_mat,
    "AFAD text": afad_text,
    "TADAS or ESM ASC": dyna_asc,
}


def read_file(content: bytes, name: str) -> Record | list[Channel]:
    """Read a file by what it holds, whatever it is called."""
    if not content:
        raise RecordError("is empty. Fetch it again.")
    for file_format in FORMATS.values():
        if file_format.detect(content[:HEAD_BYTES]):
            return file_format.read(content, name)
    raise RecordError(f"is in no known format. Export it as one of: {', '.join(FORMATS)}.")
