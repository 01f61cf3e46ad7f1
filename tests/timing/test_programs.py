"""The programs that a baseline or a user's file puts in place, and what is said of them. Nothing is simulated."""

from dataclasses import replace
from xml.etree import ElementTree

import pytest

from g2ptool import InputError
from g2ptool.controllers.programs import Actuated, ProgramFile, Webster
from g2ptool.formats.locate import locate
from g2ptool.formats.scenario import read_scenario
from g2ptool.protocol import FIELD, NOT_CHOSEN
from g2ptool.timing.retimer import retimer_of
from tests.support import NETWORKS, one_way_cross, program

PLAN = "Gr:30 yr:3 rr:2 rG:20 ry:3 rr:2"
FLOWS = "".join(
    f'<flow id="{a}" from="{a}C" to="C{b}" end="3600" vehsPerHour="{n}"/>'
    for a, b, n in (("S", "N", 475), ("W", "E", 950))
)


@pytest.fixture(scope="module")
def cross(tmp_path_factory):
    return read_scenario(locate(one_way_cross(tmp_path_factory.mktemp("cross"), FLOWS, plan=PLAN)))


def retimed(scenario, controller, *, signals=None, **rules):
    protocol = replace(FIELD, **rules)
    return retimer_of(controller)(scenario, protocol.applied(scenario.network, signals), protocol)


def found(retiming, tag, key):
    return [each.get(key) for each in ElementTree.fromstring(retiming.programs).iter(tag)]


@pytest.mark.parametrize(
    ("webster", "greens"),
    [
        (Webster(), [23, 47]),
        (Webster(max_cycle=40), [10, 20]),
        (Webster(max_cycle=20), [5, 5]),
        (Webster(saturation_flow=1425), [36, 74]),
    ],
)
def test_websters_greens(cross, webster, greens):
    retiming = retimed(cross, webster)
    assert list(map(float, found(retiming, "phase", "duration")[::3])) == pytest.approx(greens, abs=1)
    assert (retiming.names, retiming.max_reds, retiming.notes) == ({"C": "g2ptool-webster"}, {"C": 120}, ())
    assert retiming.mends_placeholders and not retiming.is_given


@pytest.mark.parametrize(
    ("controller", "message"),
    [
        (Webster(max_cycle=19), "the shortest cycle of signal C is 20 s"),
        (Actuated(max_green=4), "the minimum green of signal C is 5 s"),
    ],
)
def test_a_limit_that_no_program_could_keep_is_refused(cross, controller, message):
    with pytest.raises(InputError, match=message):
        retimed(cross, controller)


def test_a_signal_that_keeps_its_plan_is_named_with_the_reason(cross):
    retiming = retimed(cross, Actuated(), max_red=14, max_red_binds=True)
    assert retiming.unchanged["C"].startswith("its minimum greens and clearances make someone wait 15 s")
    assert [note[:38] for note in retiming.notes] == [
        "actuated changed nothing: this is the ",
        "actuated left signal C unchanged: its ",
    ]


def test_only_the_chosen_signals_are_retimed_with_no_note():
    scenario = read_scenario(locate(NETWORKS / "arterial"))
    first, *others = (signal.id for signal in scenario.network.signals)
    retiming = retimed(scenario, Actuated(), signals=[first])
    assert (list(retiming.names), list(retiming.unchanged), retiming.notes) == ([first], others, ())
    assert found(retiming, "tlLogic", "id") == [first] and found(retiming, "inductionLoop", "id")


def test_a_baselines_program_gets_a_name_that_is_free(tmp_path):
    config = one_way_cross(tmp_path, FLOWS, additional=program("C", PLAN, "g2ptool-actuated"))
    assert retimed(read_scenario(locate(config)), Actuated()).names == {"C": "g2ptool-actuated-2"}


def given(cross, folder, content, **more):
    (folder / "mine.xml").write_text(f"<additional>{content}</additional>")
    return retimed(cross, ProgramFile(str(folder / "mine.xml")), **more)


def test_a_users_program_with_a_taken_name_is_renamed_but_an_offset_alone_is_not(cross, tmp_path):
    retiming = given(cross, tmp_path, program("C", PLAN.replace("30", "300")))
    assert (retiming.names, retiming.notes, retiming.is_given) == ({"C": "own-2"}, (), True)
    assert given(cross, tmp_path, '<tlLogic id="C" programID="own" offset="9"/>').names == {"C": "own"}
    left_out = replace(cross.network, signals=(cross.network.signals[0]._replace(skip_reason=NOT_CHOSEN),))
    assert not found(retimer_of(ProgramFile(str(tmp_path / "mine.xml")))(cross, left_out, FIELD), "tlLogic", "id")


def test_a_users_schedule_follows_the_renamed_program(cross, tmp_path):
    schedule = (
        '<WAUT id="w" startProg="own" refTime="0"><wautSwitch time="9" to="b"/><wautSwitch time="99" to="own"/></WAUT>'
    )
    content = program("C", PLAN) + program("C", PLAN, "b") + schedule + '<wautJunction wautID="w" junctionID="C"/>'
    retiming = given(cross, tmp_path, content)
    assert (retiming.names, retiming.notes, found(retiming, "wautJunction", "wautID")) == ({"C": ""}, (), ["w-C"])
    assert (found(retiming, "WAUT", "startProg"), found(retiming, "wautSwitch", "to")[2:]) == (
        ["own", "own-2"],
        ["b", "own-2"],
    )


def test_what_is_wrong_with_a_users_programs_is_noted_or_refused(cross, tmp_path):
    first, second = given(
        cross, tmp_path, program("C", PLAN, "a") + program("C", PLAN.replace("yr:3", "yr:2 rr:1"), "b")
    ).notes
    assert first.endswith("it breaks the rule 'yellow' at light 0.") and "names 'a', but SUMO runs 'b'" in second
    for content, message in (
        ("", "has no signal program"),
        (program("D", PLAN) + program("E", PLAN), "has no signal 'D'"),
        ('<tlLogic id="C" programID="x"><phase state="Gr"/></tlLogic>', "<phase>: the attribute 'duration' is missing"),
    ):
        with pytest.raises(InputError, match=message):
            given(cross, tmp_path, content)
