import numpy as np
import pytest
from builders import json_lines, quake, run, write_asc


def test_inspect_names_bad_files_and_does_the_rest(tmp_path):
    write_asc(quake(), tmp_path)
    (tmp_path / "notes.txt").write_text("not a record")
    done = run("epiloc", "inspect", tmp_path, tmp_path / "absent", "--json", check=False)
    (line,) = json_lines(done)
    assert done.returncode == 1
    assert "notes.txt: is in no known format" in done.stderr and "absent: No such" in done.stderr
    assert (line["station"], line["start_time"]) == ("0921", "2020-03-14T05:06:02.250000Z")
    vertical = quake().samples[0]
    assert line["peak"]["Z"] == pytest.approx(np.abs(vertical - vertical.mean()).max())


def test_inspect_prints_a_table(tmp_path):
    header, row = run("epiloc", "inspect", write_asc(quake(), tmp_path)).stdout.splitlines()
    assert header.startswith("Station") and row.startswith("0921") and "cm/s^2" in row


def test_an_empty_folder_is_an_error(tmp_path):
    done = run("epiloc", "inspect", tmp_path, check=False)
    assert done.returncode == 1 and "holds no records" in done.stderr


def test_init_never_overwrites(tmp_path):
    (tmp_path / "thesis.tex").write_text("years of work")
    done = run("epiloc", "init", tmp_path, check=False)
    assert done.returncode == 1 and "already holds" in done.stderr
    assert [path.name for path in tmp_path.iterdir()] == ["thesis.tex"]


def test_the_command_starts_without_the_heavy_libraries():
    code = "import sys, pipeline.cli; print({'numpy', 'torch', 'pandas'} & set(sys.modules))"
    assert run("python", "-c", code).stdout.strip() == "set()"
