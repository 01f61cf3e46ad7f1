"""The runner and the job, on jobs that need no simulator."""

import os
import threading
from dataclasses import dataclass, field
from pathlib import Path

import pytest

from g2ptool import InputError, SimulatorError
from g2ptool.errors import DiskFullError
from g2ptool.jobs.bundle import Bundle
from g2ptool.jobs.job import SCENARIO, Children, Job, PythonJob, raise_if_failed
from g2ptool.jobs.runner import Runner, check_counts
from g2ptool.jobs.software import software
from g2ptool.jobs.store import Store

BUNDLE = Bundle({"files/scenario.net.xml": b"7", "run.sumocfg": b""}, "run.sumocfg")


@dataclass
class Square(Job):
    number: int
    started: list = field(default_factory=list)
    failure: Exception | None = None
    is_stale: bool = False

    def described(self, bundle):
        return {"number": self.number, "files": bundle.digest}

    def is_current(self, record, checker):
        return not self.is_stale

    def run_in_child(self, bundle, scratch, children):
        self.started.append(self.number)
        if self.failure:
            raise self.failure
        return {"square": self.number**2}


def squares(*numbers, bundle=BUNDLE, **fields):
    return [(Square(number, **fields), bundle) for number in numbers]


def test_records_come_in_the_order_asked_for_and_a_repeated_job_runs_once(tmp_path):
    started = []
    records = Runner(jobs=1).run(squares(3, 1, 3, 2, started=started), Store(tmp_path))
    assert [record["square"] for record in records] == [9, 1, 9, 4]
    assert started == [3, 1, 2]


def test_only_jobs_with_no_current_record_run(tmp_path):
    def started_and_reused(*numbers, **changes):
        runner, started = Runner(jobs=1), []
        records = runner.run(squares(*numbers, started=started, **changes), Store(tmp_path))
        assert records == [{"square": number * number} for number in numbers]
        return started, runner.reused

    assert started_and_reused(1, 2) == ([1, 2], 0)
    assert started_and_reused(1, 2, 3) == ([3], 2)
    assert started_and_reused(1, is_stale=True) == ([1], 0)
    assert started_and_reused(1, bundle=Bundle(BUNDLE.files | {"files/scenario.net.xml": b"8"})) == ([1], 0)


@pytest.mark.parametrize(("total", "totals"), [(None, [2, 2, 2, 5, 5, 5]), (9, [9] * 6)])
def test_progress_goes_on_from_batch_to_batch(tmp_path, total, totals):
    shown = []
    runner = Runner(progress=lambda *counts: shown.append(counts), total=total)
    runner.run(squares(1, 2), Store(tmp_path))
    runner.run(squares(2, 3, 4), Store(tmp_path))
    assert shown == list(zip([0, 1, 2, 3, 4, 5], totals, strict=True))


@pytest.mark.parametrize("kind", [InputError, SimulatorError])
def test_a_failure_is_a_record_that_is_not_stored_and_stops_no_other_job(tmp_path, kind):
    failed, finished = Runner(jobs=1).run(squares(1, failure=kind("No road.")) + squares(2), Store(tmp_path))
    assert (failed["error"], finished, len(list(tmp_path.iterdir()))) == ("No road.", {"square": 4}, 1)
    raise_if_failed(finished, "The second failed")
    with pytest.raises(kind, match=r"^The first failed: No road\.$"):
        raise_if_failed(failed, "The first failed")


def test_a_full_disk_ends_the_batch(tmp_path):
    with pytest.raises(DiskFullError):
        Runner().run(squares(1, failure=DiskFullError(Path("out"), "No space left")), Store(tmp_path))


def test_an_interrupted_batch_kills_its_children_and_keeps_what_had_finished(tmp_path):
    at_work, killed = threading.Event(), threading.Event()

    class Endless(Square):
        def run_in_child(self, bundle, scratch, children):
            with children.including(killed.set):
                at_work.set()
                killed.wait(30)

    def interrupt(done, _):
        if done and at_work.wait(30):
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        Runner(jobs=2, progress=interrupt).run([(Endless(1), BUNDLE), *squares(2)], Store(tmp_path))
    assert killed.is_set()
    assert Store(tmp_path).load(Square(2).key(BUNDLE)) == {"square": 4}


@pytest.mark.parametrize(
    ("place", "as_named"),
    [
        ("g2ptool-x_1/scenario/run.sumocfg", "the scenario"),
        ("g2ptool-x_1/scenario/files/scenario.net.xml", "scenario.net.xml"),
        ("g2ptool-x_1/scenario/0123456789abcdef/files1/town/files.rou.xml", "town/files.rou.xml"),
        ("g2ptool-x_1/code/code.py", "code.py"),
    ],
)
def test_an_error_names_a_file_as_the_user_knows_it(place, as_named):
    class Unreadable(Square):
        def run_in_child(self, bundle, scratch, children):
            raise InputError(f"Cannot read {scratch}/{place}, line 3.")

    assert Unreadable(1).carry_out(BUNDLE, Children())["error"] == f"Cannot read {as_named}, line 3."


@dataclass(frozen=True, kw_only=True)
class Read(PythonJob):
    crashes: bool = False

    def described(self, bundle):
        return {"crashes": self.crashes, "software": self.software}

    def execute(self, bundle, scratch):
        if self.crashes:
            os._exit(3)
        return {"text": (scratch / SCENARIO / "files" / "scenario.net.xml").read_text(), "process": os.getpid()}


def test_a_python_job_reads_its_bundle_in_another_process_that_has_the_same_software(tmp_path):
    jobs = Read(software=software()), Read(software=software(), crashes=True), Read(software={"numpy": "0.1"})
    finished, crashed, refused = Runner(jobs=1).run([(job, BUNDLE) for job in jobs], Store(tmp_path))
    assert finished["text"] == "7" and finished["process"] != os.getpid()
    assert crashed["error"] == "The run crashed (exit status 3)."
    assert refused["error"].endswith("but the work was started with {'numpy': '0.1'}.")


@pytest.mark.parametrize(
    ("seeds", "jobs", "message"),
    [(0, None, "--seeds must be at least 1"), (1, 0, "--jobs must be at least 1"), (None, 1025, "--jobs is 1,025")],
)
def test_counts_out_of_range_are_refused(seeds, jobs, message):
    with pytest.raises(InputError, match=message):
        check_counts(seeds=seeds, jobs=jobs)
