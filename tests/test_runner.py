"""The same numbers from one process, from several, and from a Dask cluster on loopback."""

import json
import os
import shutil
import subprocess
import sys
import time
from functools import partial
from pathlib import Path

import pytest
import xarray as xr

import famsim
from famsim.core.notes import LOGGER, listening, note
from famsim.scenario import registry
from famsim.studies.runner import run_all

# A third party's process, which no worker can import. Once, it kills the worker that runs it.
PLUGIN = """
import os, pathlib, attrs, famsim

@attrs.frozen
class Harsh(famsim.Mortality):
    fuse: str = ""

    def death_probabilities(self, population, year):
        if year.number == 2001 and os.getpid() != {parent}:
            try:
                pathlib.Path(self.fuse).unlink()
                os._exit(9)
            except FileNotFoundError:
                pass
        return super().death_probabilities(population, year) ** 0.9
"""


@pytest.fixture
def harsh(small_scenario, tmp_path, monkeypatch):
    monkeypatch.setattr(registry, "LOCAL_PLUGINS", {})
    monkeypatch.setattr("famsim.studies.runner.LOCAL_PLUGINS", registry.LOCAL_PLUGINS)
    (tmp_path / "harsh.py").write_text(PLUGIN.format(parent=os.getpid()))
    famsim.load_plugin(tmp_path / "harsh.py")
    (tmp_path / "fuse").touch()
    process = registry.LOCAL_PLUGINS["harsh"].Harsh(str(tmp_path / "fuse"))
    return small_scenario.replace_step("mortality", process)


@pytest.fixture
def scheduler(tmp_path):
    """Its address, a function that starts a worker for it, and the processes."""

    def start(*words, env=None):
        command = [sys.executable, "-m", "dask", *words, "--host", "127.0.0.1", "--no-dashboard"]
        started.append(
            subprocess.Popen(
                [*command, "--dashboard-address", "127.0.0.1:0"], cwd=tmp_path, env=env
            )
        )

    started, file = [], tmp_path / "scheduler.json"
    try:
        start("scheduler", "--port", "0", "--scheduler-file", file)
        for _ in range(600):
            if file.exists() and file.read_text().endswith("}"):
                break
            time.sleep(0.1)
        address = json.loads(file.read_text())["address"]
        yield address, partial(start, "worker", address, "--nthreads", "1", "--no-nanny"), started
    finally:
        for process in started:
            process.kill()
            process.wait()


@pytest.fixture
def cluster(scheduler):
    import distributed

    address, start_worker, started = scheduler
    for _ in range(2):
        start_worker()
    with distributed.Client(address) as client:
        client.wait_for_workers(2, timeout=60)
    return address, started


def test_local_processes_give_the_same_numbers_though_one_is_killed(harsh, tmp_path):
    alone = famsim.ensemble(harsh, 6, 3, workers=1)
    xr.testing.assert_identical(famsim.ensemble(harsh, 6, 3, workers=2), alone)
    assert not (tmp_path / "fuse").exists()
    assert not famsim.ensemble(harsh, 6, 4, workers=1)["indicators"].equals(alone["indicators"])


def test_dask_gives_the_same_numbers_though_a_worker_is_killed(harsh, cluster):
    address, processes = cluster
    drawn = famsim.ensemble(harsh, 6, 3, scheduler=address)
    xr.testing.assert_identical(drawn, famsim.ensemble(harsh, 6, 3, workers=1))
    assert [process.poll() for process in processes].count(9) == 1


def test_only_the_run_that_always_kills_its_process_fails():
    outcomes = run_all(lambda n: os._exit(9) if n == 2 else 1 / n, {n: n for n in range(5)}, 2)
    found = {each.key: each.error.split(":")[0] or each.value for each in outcomes}
    assert "died" in found.pop(2)
    assert found == {0: "ZeroDivisionError", 1: 1, 3: 1 / 3, 4: 1 / 4}


def test_what_a_worker_says_reaches_the_user():
    with listening() as heard:
        list(run_all(note, {1: "One.", 2: "Two."}, 2))
    assert sorted(heard.notes) == ["One.", "Two."]


PARENT = """
import os, time
from famsim.studies.runner import run_all

def work(n):
    print("working", flush=True)
    time.sleep(600)

list(run_all(work, {1: 1, 2: 2}, 2))
"""


def test_workers_end_when_their_parent_is_killed():
    import psutil

    with subprocess.Popen([sys.executable, "-c", PARENT], stdout=subprocess.PIPE) as parent:
        children = []
        try:
            assert b"working" in parent.stdout.readline()
            children = psutil.Process(parent.pid).children(recursive=True)
            assert len(children) >= 2
            parent.kill()
            parent.communicate(timeout=120)  # the output ends when the last of them does
        finally:
            parent.kill()
            for child in filter(psutil.Process.is_running, children):
                child.kill()


@pytest.mark.parametrize("other", ["changed", "older"])
def test_dask_says_that_it_waits_and_refuses_another_famsim(scheduler, tmp_path, other):
    address, start_worker, _ = scheduler
    copy = shutil.copytree(Path(famsim.__file__).parent, tmp_path / "other" / "famsim")
    if other == "changed":
        with (copy / "processes" / "mortality.py").open("a") as file:
            file.write("CHANGED = True\n")
    else:  # with no `installation`, here or in an editable install
        (copy / "studies" / "installation.py").write_text("")

    def start_when_told(record):
        if "has no workers" in record.getMessage():
            start_worker(env={**os.environ, "PYTHONPATH": str(copy.parent)})
        return True

    refusal = r"the worker tcp://127.0.0.1:\d+ has .*, and this is famsim"
    LOGGER.addFilter(start_when_told)
    try:
        with pytest.raises(famsim.InputError, match=refusal):  # it joins after the work is sent
            list(run_all(abs, {1: -1}, scheduler=address))
    finally:
        LOGGER.removeFilter(start_when_told)
    with pytest.raises(famsim.InputError, match=refusal):
        list(run_all(abs, {1: -1}, scheduler=address))
