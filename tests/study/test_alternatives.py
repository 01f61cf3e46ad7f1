"""Named alternatives: files of programs, settings of their own, study files, route choice and the finding."""

import json
import shutil

import pytest

import g2ptool
from g2ptool import InputError
from g2ptool.controllers.loading import split_settings
from g2ptool.measures.places import Place
from g2ptool.study.site_map import SiteMap, matched
from g2ptool.study.study_file import read_study
from tests.support import NETWORKS, build, cli, edit, elements, one_way_cross, program, rows_of, sumo

BOTH_WAYS = (
    '<flow id="a" from="WC" to="CE" end="300" period="5"/><flow id="b" from="SC" to="CN" end="300" period="15"/>'
)
EVEN, RETIMED = "Gr:30 yr:3 rG:30 ry:3", "Gr:12 yr:3 rG:35 ry:3"
DAYTIME = (
    '<WAUT id="day" startProg="own"><wautSwitch time="50" to="0"/></WAUT><wautJunction wautID="day" junctionID="C"/>'
)


def additional(path, content):
    path.write_text(f"<additional>{content}</additional>")
    return path


@pytest.mark.parametrize("name", ["new", "own"], ids=["a new name", "the name of the old program"])
def test_a_file_of_programs_gives_what_bare_sumo_gives_with_it(tmp_path, name):
    config = one_way_cross(tmp_path, BOTH_WAYS, plan=EVEN)
    additional(tmp_path / "add.xml", program("C", EVEN) + DAYTIME)
    results = g2ptool.simulate(config, additional(tmp_path / "mine.add.xml", program("C", RETIMED, name)), seed=1)
    alone = additional(tmp_path / "alone.xml", program("C", RETIMED))
    sumo("-c", config, "-a", alone, "--seed", 1, "--tripinfo-output", tmp_path / "trips.xml")
    lost = [
        float(trip["timeLoss"]) + float(trip["departDelay"]) for trip in elements(tmp_path / "trips.xml", "tripinfo")
    ]
    assert results.avg_delay == pytest.approx(sum(lost) / len(lost), abs=0.01)
    assert (results.controller, results.programs[0].source, results.notes) == ("mine", "given", ())


def test_a_file_that_cuts_a_yellow_runs_with_a_warning(tmp_path):
    hasty = additional(tmp_path / "hasty.xml", program("C", "Gr:30 yr:1 rG:30 ry:3", "new"))
    results = g2ptool.simulate(one_way_cross(tmp_path, BOTH_WAYS, plan=EVEN), hasty, end=10)
    assert any("Check hasty.xml at signal C" in each and "'yellow'" in each for each in results.warnings)


@pytest.mark.parametrize(
    ("content", "message"),
    [("", "no signal program"), (program("D", EVEN), "no signal 'D'"), (program("C", "G:9", "new"), "Lengthen")],
)
def test_a_wrong_file_of_programs_is_refused(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        g2ptool.compare(
            one_way_cross(tmp_path, BOTH_WAYS), [additional(tmp_path / "x.xml", content)], out=tmp_path / "o"
        )


def test_settings_after_a_colon():
    assert split_settings(r"C:\mine.py") == (r"C:\mine.py", {})
    assert split_settings("g2p-plus:weights=bus=10,tram=5, max-red = 90,keep=2") == (
        "g2p-plus",
        {"weights": "bus=10,tram=5", "max_red": "90", "keep": "2"},
    )
    with pytest.raises(InputError, match="key=value"):
        split_settings("g2p:horizon=9,cyclic")


def test_each_alternative_has_its_own_settings_and_none_is_featured_in_disguise(tmp_path):
    controllers = ["g2p", "g2p:max_red=90", "fixed-time:max_red=100,sensing=detectors"]
    settings = {"protocol.max_red": 90}
    study = g2ptool.compare(NETWORKS / "junction", controllers, settings=settings, seeds=2, end=200, out=tmp_path)
    (period,) = study.summary["periods"]
    assert [each["protocol"]["max_red"] for each in period["alternatives"].values()] == [90, 90, 100]
    assert "count each lane's last 100 m" in period["alternatives"][controllers[2]]["settings_in_words"]
    assert [row["controller"] for row in period["ranking"]] == controllers
    assert period["featured"] == controllers[2] and controllers[2] in period["finding"][0]
    assert "Caution: g2p:max_red=90 gave the same result as g2p on every seed." in period["finding"]
    assert any("1 of 1 signal is controlled, with detectors" in sentence for sentence in period["finding"])


def test_the_finding_names_buses_that_lose_and_counts_their_passengers(tmp_path):
    buses = '<vType id="bus" vClass="bus"/><flow id="x" type="bus" line="7" from="SC" to="CN" end="900" period="47"/>'
    config = one_way_cross(tmp_path, buses + '<flow id="a" from="WC" to="CE" end="900" period="5"/>', plan=EVEN)
    retimed = additional(tmp_path / "cars.add.xml", program("C", "Gr:12 yr:3 rG:70 ry:3", "new"))
    summary = g2ptool.compare(config, ["plan", retimed], seeds=3, out=tmp_path / "out").summary
    finding, own = " ".join(summary["finding"]), summary["controllers"][1]
    assert "cuts average delay" in finding and "Buses lose under cars" in finding and "transit line, on: 7 (" in finding
    bus, car = own["classes"]["bus"], own["classes"]["passenger"]
    assert (bus["vehicles"], car["vehicles"], own["lines"]["7"]["delay"]) == (20, 180, bus["delay"])
    person_delay = (20 * 30 * bus["delay"] + 180 * 1.2 * car["delay"]) / (20 * 30 + 180 * 1.2)
    assert own["metrics"]["person_delay"]["mean"] == pytest.approx(person_delay)


def test_routes_differ_unless_they_are_fixed(tmp_path):
    """Two ways lead from W to E. The shorter has a signal, which one plan keeps red for long."""
    places = {"W": (-300, 0), "A": (-100, 0), "B": (100, 0), "E": (300, 0), "D": (0, 120), "S": (0, -99)}
    nodes = "".join(f'<node id="{name}" x="{x}" y="{y}"/>' for name, (x, y) in places.items())
    nodes += '<node id="C" x="0" y="0" type="traffic_light"/>'
    edges = "".join(f'<edge id="{a}{b}" from="{a}" to="{b}"/>' for a, b in ("WA", "AC", "CB", "BE", "AD", "DB", "SC"))
    routes = '<flow id="f" from="WA" to="BE" end="500" period="8"/>'
    config = build(tmp_path, nodes, edges, routes, additional=program("C", "rG:900 ry:3 Gr:5 yr:3"))
    slow = additional(tmp_path / "slow.xml", program("C", "rG:10 ry:3 Gr:70 yr:3", "new"))

    def study(routes):
        summary = g2ptool.compare(config, ["plan", slow], seeds=1, routes=routes, out=tmp_path / routes).summary
        counts = [float(row["count"]) for row in rows_of(tmp_path / routes / "movements.csv", id="AC > CB")]
        return summary["controllers"][1]["routes_differ"], counts, " ".join(summary["finding"])

    share, (before, after), finding = study("free")
    assert share == pytest.approx(1 - after / before) and share > 0.2 and "--routes fixed" in finding
    assert study("fixed")[:2] == (0, [before, before])


@pytest.fixture
def study_file(copy):
    path = copy(NETWORKS / "turn_lane") / "study.toml"
    edit(path, "end = 2100\nwarmup = 300", "end = 240\nwarmup = 60\nseeds = 1")
    return path


def test_the_example_compares_two_networks_in_two_periods_and_redraws_without_them(study_file, tmp_path):
    out = tmp_path / "out"
    assert cli("compare", study_file, "--out", out).returncode == 0
    summary = json.loads((out / "summary.json").read_text())
    assert [(each["name"], each["unmatched_places"]) for each in summary["periods"]] == [("AM", {}), ("PM", {})]
    (left,) = rows_of(out / "movements.csv", controller="Turn lanes", period="AM", name="Valley Road eastbound, left")
    (before,) = rows_of(out / "movements.csv", controller="Existing", period="AM", name=left["name"])
    assert left["id"] != before["id"] and float(left["storage"]) < 60 < float(before["storage"])
    assert float(left["delay_change"]) == pytest.approx(float(left["delay"]) - float(before["delay"]), abs=0.002)
    (widened,) = rows_of(out / "runs.csv", controller="Turn lanes", period="PM")
    files = {"net": study_file.parent / "widened.net.xml", "demand": study_file.parent / "pm.rou.xml"}
    alone = g2ptool.simulate(controller="plan", **files, seed=1, warmup=60, end=240)
    assert float(widened["delay"]) == pytest.approx(alone.avg_delay, abs=0.001)

    written = {
        name: (out / name).read_bytes() for name in ("report.html", "summary.json", "movements.csv", "events.zip")
    }
    assert b"AM, 07:26 to 07:29" in written["report.html"]
    shutil.rmtree(study_file.parent)
    for name in written:
        (out / name).unlink()
    assert g2ptool.report(out).reused == 8
    assert {name: (out / name).read_bytes() for name in written} == written and not list(out.glob("backup-*"))
    next((out / "runs").iterdir()).unlink()
    with pytest.raises(InputError, match=r"1 of the runs .* g2ptool compare"):
        g2ptool.report(out)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("seeds = 1", "seed = 1", "key 'seed' is not known. Did you mean 'seeds'"),
        ("seeds = 1", "seeds = 0", "key 'seeds': it should be greater than or equal to 1, not 0"),
        ("warmup = 60", 'warmup = "5:00"', "key 'warmup': .* hours or minutes"),
        ('clock = "16:55"', 'clock = "teatime"', "period 2, key 'clock': .* not a time"),
        ('name = "Existing"', 'name = "Existing"\nseeds = 3', "alternative 1, key 'seeds' .* above the first"),
        ('name = "Existing"', "", "alternative 1, key 'name' is missing"),
        ('name = "Existing"', 'name = "turn lanes"', "key 'name': 2 of the .* 'turn lanes'"),
        ('"actuated"', '"actuated"\nplan = "x.xml"', "alternative 2 has both"),
        ('"actuated"', '{ AM = "actuated" }', "alternative 2, key 'controller' has nothing for the period 'PM'"),
        ('"actuated"', '"actuate"', "alternative 'Loop detectors' .* Did you mean 'actuated'"),
        ('"actuated"', '"actuated"\nsettings = { gap = 1 }', "alternative 'Loop detectors' .* no setting 'gap'"),
        ("pm.rou", "noon.rou", "in the period 'PM': .*noon.rou.xml does not exist"),
        ("passenger", "car", "key 'occupancy.car': .* 'passenger'"),
        ("[occupancy]", '[junctions]\nD = "x"\n[occupancy]', "key 'junctions': the network has no signal 'D'"),
        ("[occupancy]", '[corridor]\nname = "x"\n[occupancy]', r"\[\[corridor\]\], in double brackets"),
        ('"existing', r'"nets\existing', r"line 2.* Write paths with /"),
    ],
)
def test_an_error_names_its_key(study_file, old, new, message):
    edit(study_file, old, new)
    with pytest.raises(InputError, match=f"study.toml.*{message}"):
        g2ptool.compare(study_file, out=study_file.parent / "out")


def test_a_study_file_as_people_type_it(study_file):
    clean, text = read_study(study_file), study_file.read_text()
    for old, new in {
        "title": "Title",
        "[[period]]": "[[Period]]",
        '"07:25"': "07:25:00",
        '"actuated"': '"Actuated"',
    }.items():
        text = text.replace(old, new)
    study_file.write_text(text, encoding="utf-16", newline="\r\n")
    assert read_study(study_file) == clean


def test_options_that_a_study_file_would_ignore_are_refused(study_file):
    with pytest.raises(InputError, match="Leave out --controller"):
        g2ptool.compare(study_file, ["g2p"], out=study_file.parent / "out")


def test_alternatives_that_would_not_meet_the_same_traffic_are_refused(tmp_path):
    junction, arterial = (repr(str(NETWORKS / name)) for name in ("junction", "arterial"))
    endless = repr(str(one_way_cross(tmp_path, BOTH_WAYS)))
    study = f"scenario = {junction}\nalternative = [{{name = 'a'}}, {{name = 'b', scenario = {endless}}}]\n"
    periods = f"period = [{{name = 'AM'}}, {{name = 'PM', scenario = {arterial}}}]"
    for text, message in ((study, "'b'.* no end, but the baseline .* 1800 s"), (study + periods, "of every period")):
        (tmp_path / "study.toml").write_text(text)
        with pytest.raises(InputError, match=message):
            g2ptool.compare(tmp_path / "study.toml", out=tmp_path / "out")


def test_places_match_by_id_and_else_by_position_direction_and_turn():
    def site(signal, *approaches):
        places = [Place("junction", signal, signal, "", None, [], [[0, 0]])]
        for road, start, turns in approaches:
            places.append(Place("approach", signal, road, "", None, [], [start, [0, 0]]))
            places += [
                Place("movement", signal, f"{road}{n}", "", None, [], [[0, 0]], turn=t) for n, t in enumerate(turns)
            ]
        return SiteMap(places, [], None)

    before = site("J", ("west", [-99, 0], ["straight", "left"]), ("south", [0, -99], ["left", "left"]))
    after = site("K", ("bay", [-60, 9], ["left", "right"]), ("new", [99, 0], ["left"]), ("s", [0, -99], ["left"]))
    assert matched(after, before) == {0: 0, 1: 1, 2: 3, 6: 4}


def test_a_schedule_in_the_file_switches_to_the_files_program_of_a_taken_name(tmp_path):
    config = one_way_cross(tmp_path, BOTH_WAYS, plan=EVEN)
    schedule = '<WAUT id="w" startProg="own"/><wautJunction wautID="w" junctionID="C"/>'
    scheduled = additional(tmp_path / "scheduled.xml", program("C", RETIMED) + schedule)
    plain = additional(tmp_path / "plain.xml", program("C", RETIMED, "new"))
    assert g2ptool.simulate(config, scheduled, seed=1).avg_delay == g2ptool.simulate(config, plain, seed=1).avg_delay


@pytest.mark.parametrize(
    ("content", "note"),
    [
        (program("C", EVEN, "AM") + program("C", RETIMED, "PM"), "names 'AM', but SUMO runs 'PM'"),
        ('<tlLogic id="C" programID="0" offset="9"/>', "names '0', but SUMO runs 'own'"),
    ],
)
def test_a_program_of_the_file_that_never_runs_is_named(tmp_path, content, note):
    config = one_way_cross(tmp_path, BOTH_WAYS, plan=EVEN)
    assert note in " ".join(g2ptool.simulate(config, additional(tmp_path / "x.xml", content), end=10).warnings)


def test_a_design_without_a_signal_and_with_less_traffic(tmp_path):
    def road(folder, middle, period):
        places = {"W": -300, "A": 0, "B": 300, "C": 600, "E": 900}
        kinds = {"A": "traffic_light", "B": middle, "C": "traffic_light"}
        nodes = "".join(f'<node id="{n}" x="{x}" y="0" type="{kinds.get(n, "priority")}"/>' for n, x in places.items())
        edges = "".join(f'<edge id="{a}{b}" from="{a}" to="{b}" speed="10"/>' for a, b in ("WA", "AB", "BC", "CE"))
        flow = '<vType id="t" sigma="0" speedDev="0"/>'
        flow += f'<flow id="f" type="t" from="WA" to="CE" end="300" period="{period}"/>'
        plans = program("A", "G:900 y:3") + program("C", "G:900 y:3")
        build(folder, nodes, edges, flow, additional=plans + program("B", "G:27 y:3 r:30") * (middle != "priority"))

    road(tmp_path / "now", "traffic_light", period=5)
    road(tmp_path / "later", "priority", period=15)
    alternatives = '[{name = "Now"}, {name = "Later", scenario = "later"}]'
    (tmp_path / "s.toml").write_text(f'scenario = "now"\nseeds = 2\nalternative = {alternatives}')
    study = g2ptool.compare(tmp_path / "s.toml", out=tmp_path / "out")
    finding = study.summary["finding"]
    assert finding[0].endswith("But it has 67% fewer vehicles.")
    assert any("It lacks the signal at B. " in each for each in finding)
    assert not any(each.startswith("No vehicle movement") for each in finding)
    (later,) = rows_of(study.folder / "corridors.csv", controller="Later")
    assert float(later["travel_time"]) == pytest.approx(600 / 10, abs=1)


def test_collisions_that_occur_only_at_a_higher_demand_are_in_the_finding(tmp_path):
    tailgater = '<vType id="close" tau="0.1" minGap="0.5" sigma="1" speedDev="0.2"/>'
    trip = '<trip id="car" type="close" depart="0" departSpeed="max" from="WC" to="CE"/>'
    config = one_way_cross(tmp_path, tailgater + trip, plan="Gr:60 yr:3 rG:20 ry:3")
    study = g2ptool.compare(config, ["plan", "g2p"], scale=[1, 30], seeds=1, end=120, out=tmp_path / "out")
    (usual,), (higher,) = (rows_of(study.folder / "runs.csv", controller="plan", scale=each) for each in ("1", "30"))
    assert usual["collisions"] == "0"
    caution = f"Caution: under plan, {higher['collisions']} collisions occurred at another demand."
    assert caution in study.summary["finding"]
