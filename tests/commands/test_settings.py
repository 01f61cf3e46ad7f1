"""An input takes effect, or is refused."""

import os
import shutil
from pathlib import Path

import pytest

import g2ptool
from g2ptool import InputError
from g2ptool.controllers.agents import PRETRAINED
from g2ptool.controllers.loading import BUILT_IN, configure
from g2ptool.protocol import FIELD, SETTABLE
from g2ptool.settings import field_names
from tests.support import NETWORKS, ROOT, cli, edit, elements, program, slow, spells, sumo

RELEASED_MODEL = ROOT / "tests" / "released" / "ac474b5" / "mplight"

# A value other than the default for each setting, and the settings that it depends on.
VALUES = {
    "interval": (11, {}),
    "min_green": (35, {}),
    "max_red": (38, {}),
    "clearance": (9, {}),
    "phases": (2, {}),
    "range_rule": ("road", {}),
    "ties": ("first", {"interval": 6}),
    "interlock": (99, {}),
    "order": ("cyclic", {}),
    "skip_empty": (False, {"order": "cyclic"}),
    "max_green": (8, {}),
    "sensing": ("detectors", {}),
    "detector_range": (15, {"sensing": "detectors"}),
    "detector_noise": (0.9, {"sensing": "detectors"}),
    "detector_failure": (0.9, {"sensing": "detectors"}),
    "weights": ("passenger=0", {}),
    "walking_speed": (0.5, {}),
    "red_extension": (None, {}),
    "stuck_turns": (False, {}),
    "give_way": (False, {}),
    "lag": (False, {}),
    "pace": (True, {"interval": 2}),
}
FOR_NEW_PROGRAMS = {"min_green", "max_red", "walking_speed"}
BLIND = set(SETTABLE) - {"weights", "range_rule", "ties", "detector_range", "detector_noise"}
TAKES = {
    "plan": set(),
    "own.add.xml": set(),
    "timing.csv": FOR_NEW_PROGRAMS,
    "webster": FOR_NEW_PROGRAMS,
    "actuated": FOR_NEW_PROGRAMS | {"max_green"},
    "fixed-time": BLIND,
    "random": BLIND,
    **{name: set(SETTABLE) for name in ("max-pressure", "efficient-mp", "advanced-mp", "g2p")},
    **dict.fromkeys(("g2p-plus", "g2p-mplight"), set(SETTABLE) - {"ties"}),
    str(ROOT / "controllers" / "longest_queue.py"): set(SETTABLE),
}


def test_the_table_is_whole():
    assert set(VALUES) == set(SETTABLE) and set(TAKES) >= {*BUILT_IN, *PRETRAINED}


@pytest.mark.parametrize("controller", TAKES, ids=lambda name: Path(name).name)
def test_every_setting_is_taken_or_refused_by_name(controller):
    for key, (value, needed) in VALUES.items():
        if key in TAKES[controller]:
            made, protocol = configure(controller, FIELD, needed | {key: value})
            assert getattr(made if key in field_names(made) else protocol, key) == value
            continue
        with pytest.raises(InputError, match=f"{key} would have no effect"):
            configure(controller, FIELD, {key: value} | needed)


@slow
@pytest.mark.parametrize("controller", [name for name in (*BUILT_IN, *PRETRAINED) if TAKES[name]])
def test_every_setting_that_is_taken_changes_the_lights(controller, tmp_path):
    """Those left out need a split junction, a blocked one or a crossing with no clearance, and are tested there."""
    # In light traffic efficient-mp only asks whether anyone stands at red, which every detector tells alike.
    options = {"sumo_options": ["--scale", "2"] if controller == "efficient-mp" else [], "end": 600, "out": tmp_path}

    def lights(settings):
        return g2ptool.simulate(NETWORKS / "junction", controller, settings=settings, **options).timeline

    elsewhere = {"interlock", "give_way", "stuck_turns", "red_extension", "walking_speed"}
    elsewhere |= set() if controller == "g2p" else {"range_rule", "ties"}  # which seldom decide on one junction
    elsewhere |= {"lag"} if controller == "fixed-time" else set()  # only the rules for blocked junctions read traffic
    elsewhere |= {"pace"} if controller == "fixed-time" else set()  # whose greens outlast it in this traffic
    in_order_anyway = {"order", "skip_empty", "sensing"} if controller == "fixed-time" else set()
    idle = [
        key
        for key, (value, needed) in VALUES.items()
        if key in TAKES[controller] - elsewhere - in_order_anyway and lights(needed) == lights(needed | {key: value})
    ]
    assert not idle


@pytest.mark.parametrize(
    ("settings", "needed"),
    [
        ({"detector_range": 50}, "--sensing detectors"),
        ({"skip_empty": False}, "--order cyclic"),
        ({"max_red": None, "stuck_turns": True}, "max_red"),
        ({"interlock": None, "give_way": True}, "interlock"),
    ],
)
def test_a_setting_without_the_one_that_it_needs_is_refused(settings, needed):
    with pytest.raises(InputError, match=f"no effect under g2p: it needs.* {needed}"):
        configure("g2p", FIELD, settings)


def test_dead_loops_are_not_said_to_cost_nothing(case):
    case("plain")
    with pytest.raises(InputError, match="sensing would have no effect under actuated"):
        g2ptool.compare("two.sumocfg", ["actuated", "actuated:sensing=detectors,detector_failure=0.9"], out="o")
    with pytest.raises(InputError, match="order would have no effect"):
        g2ptool.compare("two.sumocfg", ["plan", "webster"], settings={"order": "cyclic"}, out="o")
    with pytest.raises(InputError, match="a seed cannot be given"):
        g2ptool.compare("two.sumocfg", sumo_options=["--seed", "5"], out="o")
    assert not Path("o").exists()


def test_a_setting_for_all_goes_to_those_that_it_reaches(case):
    case("plain")
    settings = {"detector_range": 40, "min_green": 7}
    controllers = ["plan", "webster", "g2p", "g2p:sensing=detectors"]
    summary = g2ptool.compare("two.sumocfg", controllers, settings=settings, seeds=1, end=30, out="o").summary
    protocols = [each["protocol"] for each in summary["periods"][0]["alternatives"].values()]
    assert [(each["min_green"], each["detector_range"]) for each in protocols] == [
        (5, 100),
        (7, 100),
        (7, 100),
        (7, 40),
    ]
    assert summary["method"]["protocol"].items() >= settings.items()


@pytest.mark.parametrize(
    "settings", [{"ties": "first"}, {"phase_input": False}, {"guided_episodes": 0, "guide": "g2p"}]
)
def test_a_training_refuses_what_would_change_nothing(tmp_path, settings):
    with pytest.raises(InputError, match=f"{list(settings)[-1]} would have no effect"):
        g2ptool.train(NETWORKS / "junction", "mplight", settings=settings, out=tmp_path)


def test_demand_replaces_the_traffic_in_additional_files_under_every_command(case):
    folder = case("demand-in-additional")
    edit(folder / "am.add.xml", "<flow", '<vType id="van" length="7"/><include href="more.xml"/><flow')
    Path("more.xml").write_text('<additional><trip id="t" depart="3" from="WA" to="BE"/></additional>')
    edit(folder / "pm.rou.xml", "<flow", '<flow type="van"')
    results = g2ptool.simulate("two.sumocfg", "plan", demand="pm.rou.xml")
    assert (results.vehicles["scheduled"], results.demand.due) == (135, 135)
    assert all(trip.id.startswith("pm_") for trip in results.trips)
    study = g2ptool.compare("two.sumocfg", ["plan", "webster"], demand="pm.rou.xml", seeds=1, out="o")
    assert [row["scheduled"] for row in study.summary["controllers"]] == [135, 135]
    assert "Inserted: 135" in sumo("-c", "o/webster.sumocfg", "-t").stdout
    assert g2ptool.convert("two.sumocfg", demand="pm.rou.xml", to="cityflow", out="c").count("kept", "vehicles") == 135
    assert g2ptool.simulate("two.sumocfg", "plan").vehicles["scheduled"] == 136


@pytest.mark.parametrize(
    ("scenario", "options", "named"),
    [
        ("meso-ltm.sumocfg", [], "mesoscopic.*--meso-ltm false"),
        ("run.sumocfg", ["--meso-ltm"], "mesoscopic"),
        ("run.sumocfg", ["--meso-tls-penalty", "1"], "meso-tls-penalty cannot be used"),
        ("run.sumocfg", ["--max-num-teleports", "3"], "max-num-teleports cannot be used"),
    ],
)
def test_an_option_of_sumo_that_cannot_hold_is_refused(case, scenario, options, named):
    case("crossroads")
    with pytest.raises(InputError, match=named):
        g2ptool.simulate(scenario, "g2p", sumo_options=options)


def test_a_saved_state_keeps_its_clock(case):
    case("crossroads")
    sumo("-c", "run.sumocfg", "--save-state.times", 100, "--save-state.files", "state.xml")
    loaded = ["--load-state", "state.xml"]
    assert g2ptool.simulate("run.sumocfg", "plan", sumo_options=loaded).begin == 100
    for given in ({"begin": 0, "sumo_options": loaded}, {"sumo_options": [*loaded, "--begin", "0"]}):
        with pytest.raises(InputError, match="starts it at 100 s"):
            g2ptool.simulate("run.sumocfg", "plan", **given)


@pytest.mark.parametrize("option", ["", "device.emissions.probability", "device.tripinfo.probability"])
def test_our_devices_do_not_move_the_scenarios_own(case, option):
    folder = case("crossroads")
    edit(folder / "device.sumocfg", "<end", f'<{option} value="0.3"/><end' if option else "<end")
    sumo("-c", "device.sumocfg", "--seed", 1, "--summary-output", "bare.xml", "--tripinfo-output", "trips.xml")
    alone = g2ptool.simulate("device.sumocfg", "plan", seed=1, sumo_options=["--summary-output", "ours.xml"])
    assert [step["meanSpeed"] for step in elements("ours.xml", "step")] == [
        step["meanSpeed"] for step in elements("bare.xml", "step")
    ]
    metrics = g2ptool.compare("device.sumocfg", ["plan"], seeds=1, out="o").summary["controllers"][0]["metrics"]
    assert metrics["delay"]["mean"] == alone.avg_delay and metrics["fuel"]["mean"] > 0


def test_traci_runs_where_the_environment_asks_for_libsumo(case):
    case("crossroads")
    done = cli("simulate", "run.sumocfg", "--traci", "--end", 30, env=os.environ | {"LIBSUMO_AS_TRACI": "1"})
    assert (done.returncode, done.stderr) == (0, "")


def test_the_pretrained_name_is_the_pretrained_agent(case):
    case("plain")
    shutil.copytree(RELEASED_MODEL, "g2p-mplight")
    Path("study.toml").write_text(
        'scenario = "two.sumocfg"\n[[alternative]]\nname = "a"\ncontroller = "g2p-mplight"\n'
        '[[alternative]]\nname = "b"\ncontroller = "./g2p-mplight"'
    )
    own = configure(RELEASED_MODEL, FIELD, {})[0].checkpoint["recipe"]
    assert configure("g2p-mplight", FIELD, {})[0].checkpoint["recipe"] != own
    for folder in ("./g2p-mplight", Path("g2p-mplight")):
        assert configure(folder, FIELD, {})[0].checkpoint["recipe"] == own
    study = g2ptool.compare("study.toml", seeds=1, end=20, out="o")
    files = [each["files"][-1] for each in study.summary["periods"][0]["alternatives"].values()]
    assert files == ["g2p-mplight.pt", "best.pt"]


def test_each_signal_gets_the_longest_wait_that_its_plan_needs(case):
    case("max-red-default")
    results = g2ptool.simulate("two.sumocfg", "g2p-plus")
    assert (results.controlled, results.safety_violations, results.warnings) == (2, 0, [])
    assert [each["max_red"] for each in results.to_dict()["programs"]] == [133 + 1, 120]  # with the lag
    assert "A 134 s" in cli("simulate", "two.sumocfg", "--controller", "g2p-plus", "--end", 10).stdout
    for controller in ("actuated", "webster"):
        results = g2ptool.simulate("two.sumocfg", controller)
        assert (results.audited, results.safety_violations) == (2, 0)
    assert not g2ptool.optimize("two.sumocfg", budget=0, seeds=2, end=200, out="p").summary["periods"][0]["kept"]


@pytest.mark.parametrize("controller", ["g2p-plus", "actuated", "webster"])
def test_a_longest_wait_that_the_user_sets_binds(case, controller):
    case("max-red-default")
    results = g2ptool.simulate("two.sumocfg", controller, settings={"max_red": 120}, end=10)
    assert [run.source == "own" for run in results.programs] == [True, False]
    assert "raise --max-red" in results.programs[0].reason


def test_a_raised_limit_is_kept_and_raises_no_other(case):
    folder = case("max-red-default")
    Path("hold.py").write_text(
        "import g2ptool\nclass Hold(g2ptool.Controller):\n    def choose(self, lanes, signals): return [0, 0]"
    )
    edit(folder / "long.add.xml", "</additional>", program("B", "rrGG:30 rryy:3 GGrr:30 yyrr:3") + "</additional>")
    results = g2ptool.simulate("two.sumocfg", "hold.py", end=900, out="o")
    for name, limit in zip("AB", (run.max_red for run in results.programs), strict=True):
        side_street = [(time, state[0]) for time, signal, state in results.timeline if signal == name]
        reds = [b[0] - a[0] for a, b in zip(side_street, side_street[2:], strict=False) if (a[1], b[1]) == ("r", "G")]
        assert limit - 25 < max(reds) and results.safety_violations == 0
    assert 120 < results.longest_red <= results.programs[0].max_red


def test_a_saved_state_does_not_send_the_old_demand_beside_the_new(case):
    case("demand-in-additional")
    sumo("-c", "two.sumocfg", "--save-state.times", 100, "--save-state.files", "am.xml")
    with pytest.raises(InputError, match=r"am.xml would go on sending '[mab]"):
        g2ptool.simulate("two.sumocfg", "plan", demand="pm.rou.xml", sumo_options=["--load-state", "am.xml"])
    sumo("-n", "two.net.xml", "-r", "pm.rou.xml", "--save-state.times", 100, "--save-state.files", "pm.xml")
    assert not g2ptool.simulate(
        "two.sumocfg", "plan", demand="pm.rou.xml", sumo_options=["--load-state", "pm.xml"]
    ).demand.added


def test_a_maximum_green_binds_below_the_plans(case):
    edit(case("plain") / "two.rou.xml", 'period="8"', 'period="2"')
    timeline = g2ptool.simulate("two.sumocfg", "actuated:max_green=12", end=300, out="o").timeline
    lights = spells([(time, state) for time, name, state in timeline if name == "A"], 2)
    assert max(end - start for colour, start, end in lights if colour == "G") == 12


@pytest.mark.parametrize("controller", ["actuated:max_green=2", "webster:max_cycle=10", "fixed-time:phase_time=2"])
def test_a_time_that_minimum_greens_do_not_fit_is_refused(case, controller):
    case("plain")
    with pytest.raises(InputError, match="Raise it"):
        g2ptool.simulate("two.sumocfg", controller)


def test_a_neighbours_long_minimum_green_leaves_no_signal_unretimed(case):
    edit(
        case("max-red-default") / "long.add.xml",
        'duration="130" minDur="125" maxDur="140"',
        'duration="190" minDur="185" maxDur="199"',
    )
    results = g2ptool.simulate("two.sumocfg", "webster")
    assert (results.audited, results.safety_violations, results.programs[1].max_red) == (2, 0, 120)
