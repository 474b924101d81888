"""The readers against what real files say of themselves."""

import io
import re
import tarfile

import numpy as np
import obspy
import pytest
from builders import json_lines, read_one, run
from scipy.io import loadmat

from pipeline.formats.reading import read_records
from pipeline.seismo.padding import live_span


def stated_peaks(name, content):
    if name.endswith(".mat"):
        variables = loadmat(io.BytesIO(content), simplify_cells=True)
        return dict(zip("NEZ", variables.get("EQ", variables)["anEQ"]["pga"], strict=True))
    header = content[:6000].decode("latin-1")
    if name.endswith(".txt"):
        return dict(zip("NEZ", map(float, re.findall(r"\(.-.\) ([\d.]+)", header)), strict=True))
    peak = re.search(r"^PGA_CM/S\^2: *-?([\d.]+)", header, re.M)
    return {re.search(r"STREAM: ..(.)", header)[1]: float(peak[1])} if peak else {}


def test_every_afad_record_is_read_and_its_peaks_match_the_header(samples):
    lines = json_lines(run("epiloc", "inspect", samples / "afad.tar.xz", "--json"))
    assert len(lines) == 68
    assert all(line["start_time"] and line["source_time"] for line in lines)
    by_file = {name.split(".tar.xz/")[1]: line for line in lines for name in line["files"]}
    refiltered = []
    with tarfile.open(samples / "afad.tar.xz") as archive:
        for member in filter(tarfile.TarInfo.isfile, archive):
            content = archive.extractfile(member).read()
            for component, peak in stated_peaks(member.name, content).items():
                read = by_file[member.name]["peak"][component]
                if member.name.endswith(".asc"):
                    # A third party filtered these again, and left the old peak in the header.
                    refiltered.append(read / peak)
                    values = np.array(content.splitlines()[69:], dtype=float)
                    peak = np.abs(values - values.mean()).max()
                assert read == pytest.approx(peak, rel=0.01), member.name
    assert len(refiltered) == 135 and np.median(refiltered) == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize("folder", ["esm_asc", "itaca_asc"])
def test_european_asc_peaks_match_the_header(samples, folder):
    records = list(read_records([samples / "formats" / folder]))
    assert records
    for record in records:
        for name in record.files:
            with open(name, "rb") as stream:
                ((component, peak),) = stated_peaks(name, stream.read()).items()
            assert np.abs(record.samples["ZNE".index(component)]).max() == pytest.approx(peak, 1e-4)


def test_sac_agrees_with_obspy(samples):
    record = read_one(samples / "formats/sac_accel")
    stream = obspy.read(samples / "formats/sac_accel/*")
    assert np.array_equal(record.samples, [stream.select(component=c)[0].data for c in "ZNE"])
    assert obspy.UTCDateTime(record.start_time) == stream[0].stats.starttime


def test_opaque_matlab_dates_agree_with_text_ones(samples):
    opaque, plain = (
        read_one(samples / f"formats/afad_mat_{k}") for k in ("with_picks", "text_dates")
    )
    assert (opaque.start_time, opaque.source) == (plain.start_time, plain.source)
    assert plain.source.depth_km == 8.31


def test_afad_padding_is_two_seconds_or_none(samples):
    records = [r for r in read_records([samples / "afad.tar.xz"]) if r.name.endswith(".mat")]
    starts_s = np.array([live_span(record.samples, 100).start / 100 for record in records])
    assert np.count_nonzero(starts_s > 0.1) == 11
    assert np.abs(starts_s[starts_s > 0.1] - 2).max() < 0.25
