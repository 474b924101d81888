"""Work shared among processes gives what one process gives."""

import gc
import json
import os
import sys

import pytest
import torch
from builders import quake, write_sac
from typer.testing import CliRunner

from epiloc.cli import app
from epiloc.errors import EpilocError
from epiloc.locator import model
from epiloc.workers import in_order


def test_results_keep_their_order_and_few_jobs_wait():
    taken = []

    def jobs():
        for job in range(40):
            taken.append(job)
            yield job

    results = in_order(lambda job: (job**2, os.getpid()), jobs(), workers=2)
    first = next(results)
    assert len(taken) < 10
    squares, processes = zip(first, *results, strict=True)
    assert squares == tuple(job**2 for job in range(40)) and os.getpid() not in processes


def test_a_dead_worker_is_an_error_and_no_hang():
    with pytest.raises(EpilocError, match="A worker died"):
        list(in_order(os._exit, [1, 1, 1], workers=2))


def test_two_cores_locate_as_one_does(monkeypatch, tmp_path):
    records = [quake(20.0 + 5 * at, 40 * at) for at in range(6)]
    monkeypatch.setattr(model, "BATCH_SIZE", 2)
    monkeypatch.setattr(model, "MIN_SHARED_RECORDS", 2)
    monkeypatch.setattr(sys.modules["epiloc.cli.locate"], "BATCH_SIZE", 2)
    for at, record in enumerate(records):
        write_sac(record, tmp_path / str(at), stem=str(at), kstnm=f"S{at}")

    def answers(cores):
        monkeypatch.setattr(torch, "get_num_threads", lambda: cores)
        printed = CliRunner().invoke(app, ["locate", str(tmp_path), "--json"]).stdout
        called = [location.to_dict() for location in model.shipped_locator().locate(records)]
        return [json.loads(line) for line in printed.splitlines()], called

    printed, called = answers(2)
    assert len(printed) == len(called) == 6 and (printed, called) == answers(1)


def test_locating_leaves_the_callers_collector_as_it_was():
    before = gc.get_threshold()
    try:
        gc.set_threshold(123, 4, 5)
        model.shipped_locator().locate([quake(20.0, 40)])
        assert gc.get_threshold() == (123, 4, 5)
    finally:
        gc.set_threshold(*before)
