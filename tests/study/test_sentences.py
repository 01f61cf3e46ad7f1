"""Every sentence of the README's findings is true, and each alternative has a name of its own."""

import json
import re
from types import SimpleNamespace

import pytest

import g2ptool
from g2ptool.controllers.loading import NAMES
from g2ptool.controllers.programs import BUILT_IN_NAMES
from g2ptool.study.design import cases_of
from g2ptool.study.spec import Alternative, StudySpec
from g2ptool.study.warnings import _by_kind
from g2ptool.study.weighing import against_the_others
from tests.browser import assert_is_accessible, needs_chromium
from tests.sentences import Facts, check_finding
from tests.support import NETWORKS, one_way_cross, program, rows_of, slow


def summary_in(folder):
    return json.loads((folder / "summary.json").read_text())


def test_files_never_pass_for_built_in_controllers_or_for_each_other(tmp_path):
    config = one_way_cross(tmp_path, '<flow id="a" from="WC" to="CE" end="99" period="9"/>', "Gr:9 yr:3 rG:9 ry:3")
    for name in ("plan", "retimed", "a/am.csv", "b/am.csv", "G2P.csv"):
        g2ptool.inspect(config, out=tmp_path / name)
    (tmp_path / "plan.add.xml").write_text(f"<additional>{program('C', 'Gr:20 yr:3 rG:9 ry:3', 'new')}</additional>")
    files = ["plan/timing.csv", "retimed", "a/am.csv", "b/am.csv", "G2P.csv", "plan.add.xml"]
    controllers = ["plan", *(str(tmp_path / each) for each in files)]
    alternatives = [Alternative.model_construct(name="", controller={"": each}) for each in controllers]
    cases = cases_of(StudySpec.model_construct(scenario=str(config), alternative=alternatives), file=None)
    assert [case.alternative for case in cases] == ["plan", *files]
    assert set(BUILT_IN_NAMES) == set(NAMES)


def test_a_warning_gives_the_range_over_the_seeds():
    def lock(vehicles, time):
        return f"A lock that holds {vehicles} vehicle(s) began at {time} s inside the junction at signal {time}."

    outside = [f"{count} vehicle(s) never entered the network." for count in (21, 78, 68)]
    by_seed = {1: [outside[0]], 2: [outside[1], lock(9, 400)], 3: [outside[2], lock(5, 100)], 4: []}
    assert _by_kind(by_seed) == [
        (", on 3 of the 4 seeds (1, 2, 3)", "21 to 78 vehicle(s) never entered the network."),
        (", on 2 of the 4 seeds (2, 3)", f"{lock('5 to 9', 400)} The details are those of seed 2."),
    ]


def weighed(*alternatives):
    """Each is its name, its delay, what it takes, and its verdicts against the baseline and against the best."""
    takes = {
        "nothing": {},
        "sheet": {"controller": "sheet"},
        "actuated": {"controller": "actuated"},
        "loops": {"adaptive": True, "protocol": {"sensing": "loops"}},
        "ideal": {"adaptive": True, "protocol": {"sensing": "ideal"}},
        "lanes": {"controller": "actuated", "stop_line_lanes": 6},
    }
    every = [*alternatives, ("Now", 50, "nothing", None, "higher")]
    usual = {"controller": "g2p", "adaptive": False, "stop_line_lanes": 4}
    figures = SimpleNamespace(featured=every[0][0], baseline="Now", main_scale=1, ranking=[], overall={}, cases={})
    figures.signals_changed = lambda name: (int(name != "Now"), 1)
    for name, delay, kind, against_baseline, against_best in every:
        gap = against_best and {"verdict": against_best}
        figures.ranking.append(
            {"controller": name, "delay": delay, "over_the_best": gap, "is_the_baseline_in_disguise": False}
        )
        figures.overall[name, 1] = {"metrics": {"delay": {"difference": {"verdict": against_baseline}}}}
        figures.cases[name] = SimpleNamespace(site=int(kind == "lanes"), about=usual | takes[kind])
    return against_the_others(figures, unlike=[])


@pytest.mark.parametrize(
    ("best", "other", "ending"),
    [
        ("lanes", "actuated", ", so the added lanes add nothing clear."),
        ("lanes", "ideal", ", so the added lanes add nothing clear."),
        ("lanes", "sheet", ", so the added lanes and the loop detectors add nothing clear."),
        ("ideal", "loops", ", so the richer sensors add nothing clear."),
        ("loops", "sheet", ", so the adaptive controller and its sensors add nothing clear."),
        ("sheet", "ideal", "."),
        ("sheet", "sheet", "."),
    ],
)
def test_the_lead_says_when_the_dearer_one_adds_nothing_clear(best, other, ending):
    found = weighed(("A", 20, best, "lower", None), ("B", 21, other, "lower", "unclear"))
    assert found == f"The seeds cannot tell that from the 21.0 s of B{ending}"


def test_the_lead_weighs_all_the_alternatives():
    best, third = ("A", 20, "ideal", "lower", None), ("C", 23, "sheet", "lower", "unclear")
    assert weighed(best) == ""
    assert weighed(best, ("B", 22, "sheet", "lower", "higher")).endswith("the next alternative, B, has 22.0 s.")
    assert "23.0 s of C, so the adaptive" in weighed(best, ("B", 22, "loops", "lower", "unclear"), third)
    assert weighed(("A", 20, "ideal", "unclear", None), third) == "But C clearly cuts it, to 23.0 s."


@slow
def test_the_turn_lanes_add_nothing_clear_to_the_detectors(tmp_path):
    study = g2ptool.compare(NETWORKS / "turn_lane" / "study.toml", seeds=3, out=tmp_path, jobs=1)
    morning, evening = summary_in(study.folder)["periods"]
    for period in (morning, evening):
        assert {"headline", "ranking", "what_ran", "networks"} <= check_finding(Facts(period), period["finding"])
        assert period["finding"][0].count("of Loop detectors, so the added lanes add nothing clear.") == 1
    outside = [int(row["never_inserted"]) for row in rows_of(tmp_path / "runs.csv", period="PM", controller="Existing")]
    assert f"seeds: {min(outside)} to {max(outside)} vehicle(s) never entered" in " ".join(evening["warnings"])


@pytest.fixture(scope="module")
def readme(tmp_path_factory):
    """The README's three commands, with shorter runs and more people."""
    folder, mill_road = tmp_path_factory.mktemp("readme"), NETWORKS / "mill_road"
    utdf, text = folder / "utdf.csv", (mill_road / "utdf.csv").read_text()
    utdf.write_text(text.replace("Peds,1,0,0,10,0,0,10,0,0,10,0,0,10", "Peds,1" + ",0,0,90" * 4))
    town = g2ptool.build(utdf, out=folder / "town", calibrate=False).folder
    g2ptool.optimize(town, out=folder / "plan", budget=0, seeds=3, end=1800, jobs=1)
    sheet = folder / "plan" / "timing.csv"
    g2ptool.compare(town, ["plan", sheet], out=folder / "study", seeds=3, end=1800, jobs=1)
    return folder


@slow
def test_each_sentence_of_a_new_plan(readme):
    (plan,), (proof,) = (summary_in(each)["periods"] for each in (readme / "plan", readme / "plan" / "proof"))
    taken = check_finding(Facts(proof, plan), plan["finding"])
    assert {"new_plan", "interval", "more_demand", "shuffled", "retimed"} <= taken

    # The worst crossing, by the table's own cells.
    rows = rows_of(readme / "plan" / "proof" / "movements.csv", level="crossing", controller="New plan")
    worst = max(rows, key=lambda row: float(row["delay_change"]))
    loss = f"{float(worst['delay_change']):.0f} s on average, on the c{worst['name'][1:]}"
    assert any(loss in each for each in plan["finding"]) == (float(worst["delay_change"]) >= 1)


@slow
def test_a_plan_and_its_proof_say_the_same_of_the_audit(readme):
    rows = [row for row in summary_in(readme / "plan" / "proof")["controllers"] if row["controller"] == "New plan"]
    assert [(row["audited"], row["safety_violations"]) for row in rows] == [(3, 0)] * 2
    pages = [(readme / "plan" / each).read_text() for each in ("report.html", "proof/report.html")]
    assert "the audit watched each retimed signal against its existing plan, and found no violation" in pages[0]
    assert not any(re.search("not audited|passed the audit", page) for page in pages)


@slow
def test_a_sheet_in_a_folder_called_plan_has_its_own_name_and_a_true_description(readme):
    (period,) = summary_in(readme / "study")["periods"]
    assert "what_ran" in check_finding(Facts(period), period["finding"])
    assert period["finding"][0].startswith("Compared with plan, plan/timing.csv cuts")
    assert "Under plan/timing.csv, 3 of 3 signals are timed by its file." in period["finding"]


@slow
@needs_chromium
@pytest.mark.parametrize("page", ["plan/report.html", "study/report.html"])
def test_the_readmes_pages_are_accessible(readme, page):
    assert_is_accessible(readme / page)
