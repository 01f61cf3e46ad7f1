"""A time has one reading wherever it is typed, or is refused."""

import click
import pytest
from hypothesis import given
from hypothesis import strategies as st

from g2ptool import InputError
from g2ptool.cli import cli
from g2ptool.commands.build import _period
from g2ptool.formats.sumo.options import parse_arguments
from g2ptool.model.clock import read_duration, read_time, time_of_day
from g2ptool.optimizer.brief import named_periods
from g2ptool.study.spec import StudySpec
from g2ptool.timing.sheets.cells import SheetRow

PLACES = {
    "--begin": lambda text: cli.commands["simulate"].make_context("simulate", ["--begin", text]).params["begin"],
    "a study file": lambda text: StudySpec(begin=text).begin,
    "optimize --period": lambda text: named_periods(StudySpec(), [f"AM={text}-23:00"]).period[0].begin,
    "build --period": lambda text: _period(f"{text}-23:00")[0],
    "a timing sheet": lambda text: SheetRow(None, 1, {"start": text}).time_of_day("start"),
}
REFUSALS = (InputError, ValueError, click.BadParameter)


@pytest.mark.parametrize("place", PLACES)
def test_a_clock_time_reads_the_same_everywhere(place):
    for text in ("7:30", "07:30", "07:30:00", " 7:30 AM", "7:30a.m."):
        assert PLACES[place](text) == 7.5 * 3600
    assert [PLACES[place](text) for text in ("7:30 pm", "7pm", "12:15 am")] == [19.5 * 3600, 19 * 3600, 900]
    for text in ("0730", "7:3", "7:75", "13:00 pm", "7.30 am", "half past", "nan"):
        with pytest.raises(REFUSALS):
            PLACES[place](text)


@pytest.mark.parametrize("text", ["0730", "7:30"])
def test_a_duration_and_sumos_own_options_refuse_what_they_would_read_otherwise(text):
    with pytest.raises(ValueError, match="could be"):
        read_duration(text)
    with pytest.raises(InputError):
        parse_arguments(["--end", text])


def test_seconds_and_days():
    assert [read_time(text) for text in ("730", "0", "0.5", "1e3", "1:02:00:30", "30:00")] == [
        730,
        0,
        0.5,
        1000,
        93630,
        108000,
    ]
    assert read_duration("0:15:00") == 900


@given(st.integers(0, 86399))
def test_a_written_time_reads_back(seconds):
    assert read_time(time_of_day(seconds)) == seconds
