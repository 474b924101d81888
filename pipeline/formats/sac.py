"""Binary SAC, in either byte order: one component a file."""

import io
import re
import struct
from datetime import UTC, datetime, timedelta
from typing import Any

import numpy as np

from pipeline.errors import RecordError
from pipeline.formats import text
from pipeline.formats.channel import Channel, sensor_name, split_code
from pipeline.formats.foreign import foreign_reader
from pipeline.formats.units import UNITS, quantity_of_channel
from pipeline.seismo.record import EVENT_NOTE, Array, Quantity, Source, Station

HEADER_BYTES = 632
DEEPEST_KM = 800.0
_QUANTITIES: dict[int, Quantity] = {6: "displacement", 7: "velocity", 8: "acceleration"}
_UNSET = -12345


def detect(head: bytes, name: str) -> bool:
    if len(head) < HEADER_BYTES:
        return False
    return any(
        struct.unpack_from(order + "i", head, 304)[0] in (6, 7)  # header version
        and struct.unpack_from(order + "i", head, 420)[0] in (0, 1, _UNSET)  # evenly spaced
        and struct.unpack_from(order + "i", head, 340)[0] in (1, 2, 3, 4, _UNSET)  # file type
        for order in "<>"
    )


def read(content: bytes, name: str) -> list[Channel]:
    header, samples = _unpack(content)
    if header.get("leven") == 0 or header.get("iftype", 1) != 1:
        raise RecordError("is not an evenly sampled time series. Export the waveform itself.")
    code = text.upper(header.get("kcmpnm", "")) or _code_in_name(name)
    sensor, component = split_code(code)
    if not component and "cmpinc" not in header:
        raise RecordError("names no component. Set kcmpnm, or cmpaz and cmpinc.")
    units, quantity, factor = _units(header.get("idep"), code, samples)
    depth_km, notes = _depth_km(header.get("evdp"))
    channel = Channel(
        samples=samples * factor,
        sampling_rate_hz=text.rate_hz(header.get("delta")),
        component=component or f"{header.get('cmpaz', 0):g}/{header['cmpinc']:g}",
        file=name,
        sensor=sensor_name(header.get("khole", ""), sensor if sensor.isalpha() else ""),
        start_time=_time(header, header.get("b", 0.0)),
        units=units,
        quantity=quantity,
        azimuth_deg=header.get("cmpaz"),
        dip_deg=header["cmpinc"] - 90 if "cmpinc" in header else None,
        station=Station(
            text.upper(header.get("kstnm", "")),
            text.upper(header.get("knetwk", "")),
            header.get("stla"),
            header.get("stlo"),
            header.get("stel"),
        ),
        source=Source(
            _time(header, header.get("o", 0.0 if header.get("iztype") == 11 else None)),
            header.get("evla"),
            header.get("evlo"),
            depth_km,
            header.get("mag"),
        ),
        notes=notes,
    )
    return [channel]


def _unpack(content: bytes) -> tuple[dict[str, Any], Array]:
    """Return the header's fields that are set, and the samples."""
    from obspy.io.sac import arrayio, header

    with foreign_reader("SAC"):
        floats, ints, strings, samples = arrayio.read_sac(io.BytesIO(content))
    # Going through text turns the 32-bit 23.4 into 23.4, not 23.399999618.
    fields: dict[str, Any] = {
        key: float(str(value))
        for key, value in zip(header.FLOATHDRS, floats, strict=True)
        if value != _UNSET and np.isfinite(value)
    }
    fields |= {k: v for k, v in zip(header.INTHDRS, ints.tolist(), strict=True) if v != _UNSET}
    for key, value in zip(header.STRHDRS, strings.tolist(), strict=True):
        word = value.split(b"\0")[0].decode("latin-1").strip()
        if word and not word.startswith(str(_UNSET)):
            fields[key] = word
    with np.errstate(invalid="ignore"):
        return fields, samples.astype(np.float64)


def _code_in_name(name: str) -> str:
    codes = re.findall(r"(?:^|[._/])([A-Z]{2}[ZNE12]|[ZNE])(?=[._]|$)", name.upper())
    return str(codes[-1]) if codes else ""


def _time(header: dict[str, Any], offset_s: float | None) -> datetime | None:
    keys = ("nzyear", "nzjday", "nzhour", "nzmin", "nzsec", "nzmsec")
    if offset_s is None or any(key not in header for key in keys[:5]):
        return None
    year, day, hour, minute, second, ms = (header.get(key, 0) for key in keys)
    try:
        return datetime(year + 1900 * (year < 100), 1, 1, tzinfo=UTC) + timedelta(
            days=day - 1, hours=hour, minutes=minute, seconds=second + ms / 1000 + offset_s
        )
    except (ValueError, OverflowError):
        raise RecordError("has an impossible time. Correct nzyear to nzmsec, b and o.") from None


def _units(idep: int | None, code: str, samples: Array) -> tuple[str, Quantity, float]:
    if idep in _QUANTITIES:
        # SAC defines these in nanometres, but many writers store metres or centimetres.
        # Values too small for an earthquake in nanometres give those writers away.
        quantity = _QUANTITIES[idep]
        in_nm = len(samples) > 0 and np.ptp(samples) > 1e4
        return (UNITS[quantity], quantity, 1e-7) if in_nm else ("unknown", quantity, 1.0)
    are_whole = bool((samples == np.round(samples)).all())
    return "counts" if are_whole else "unknown", quantity_of_channel(code), 1.0


def _depth_km(evdp: float | None) -> tuple[float | None, tuple[str, ...]]:
    if evdp is not None and abs(evdp) >= DEEPEST_KM:
        return evdp / 1000, ()
    if evdp is not None and abs(evdp) > 100:
        return evdp, (f"{EVENT_NOTE}evdp is {evdp:g}, which was read as km but may be metres.",)
    return evdp, ()
