"""``optimize --controller``. The search meets made-up costs whose best is known; the command meets SUMO."""

import json
import math
import shutil

import pytest

import g2ptool
from g2ptool.errors import InputError
from g2ptool.optimizer.control.brief import brief_of
from g2ptool.optimizer.control.search import ControlSearch
from g2ptool.optimizer.control.trials import Score
from g2ptool.study.spec import Alternative, StudySpec
from tests.browser import assert_is_accessible
from tests.support import NETWORKS, ROOT, cli, slow

ARTERIAL = NETWORKS / "arterial"


class MadeUp:
    def __init__(self, cost, *, local_gains=None, locks=lambda setup: 0):
        self._cost, self._local_gains, self._locks, self.runs, self.seeds = cost, local_gains, locks, 0, []

    def scores(self, setups, seeds):
        self.runs += len(setups) * len(seeds)
        self.seeds += seeds
        return [[Score(self._cost(each, seed), 0, self._locks(each), 0) for seed in seeds] for each in setups]

    def delay_by_signal(self, setups, seeds):
        self.runs += len(setups) * len(seeds)
        return [
            dict.fromkeys(self._local_gains, 100),
            {signal: 100 - gain for signal, gain in self._local_gains.items()},
        ]


def search_with(trials, *, controller="g2p", budget=130, bus_weight=None):
    spec = StudySpec(scenario=str(ARTERIAL), alternative=[Alternative(name="Now")])
    return ControlSearch(brief_of(spec, controller, file=None), trials, budget=budget, bus_weight=bus_weight)


def test_a_signal_that_gains_at_its_neighbours_cost_is_passed_over():
    gains, local_gains = {"mill": 5, "school": -2, "station": 3}, {"school": 9, "mill": 4, "station": 1}
    trials = MadeUp(lambda setup, _: 50 - sum(map(gains.get, setup.signals)), local_gains=local_gains)
    assert search_with(trials).signals_in_order(most=3) == (["mill", "station", "school"], 2)
    assert search_with(trials, budget=0).signals_in_order(most=2) == (["school", "mill", "station"], 2)


def bowl(setup, _):
    settings = {"min_green": 5, "horizon": 15} | setup.settings
    return 20 + 10 * math.log(settings["min_green"] / 11) ** 2 + 10 * math.log(settings["horizon"] / 7) ** 2


def test_the_settings_go_to_the_least_cost_on_seeds_of_their_own():
    trials = MadeUp(bowl)
    assert search_with(trials).settings_for(("mill",)) == {"min_green": 11, "horizon": 6.7}
    assert len(set(trials.seeds)) == len(trials.seeds) and min(trials.seeds) > 1000


@pytest.mark.parametrize("budget", [0, 9, 10, 25])
def test_the_budget_holds(budget):
    trials = MadeUp(bowl)
    assert bool(search_with(trials, budget=budget).settings_for(("mill",))) == (budget >= 10) and trials.runs <= budget


def test_what_the_user_has_set_stays():
    assert search_with(MadeUp(bowl), controller="g2p:min_green=6").settings_for(("mill",)) == {"horizon": 6.7}


def test_neither_luck_nor_a_gain_that_locks_is_taken():
    lucky = MadeUp(lambda setup, seed: 20 - 5 * bool(setup.settings and seed < 1_000_003))
    locking = MadeUp(bowl, locks=lambda setup: len(setup.settings))
    assert search_with(lucky).settings_for(("mill",)) == search_with(locking).settings_for(("mill",)) == {}


def test_buses_get_priority_where_people_gain():
    trials = MadeUp(lambda setup, _: 20 - 5 * ("weights" in setup.settings))
    assert search_with(trials, bus_weight=25).settings_for(("mill",)) == {"weights": "bus=25,tram=25"}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"equip": 2}, "Add one, as in --controller"),
        ({"controller": "g2p", "equip": 0}, "1 or more"),
        ({"controller": "webster"}, "webster is none"),
        ({"controller": "g2p", "pins": ["mill"]}, "--pin is for a timing plan"),
        ({"controller": "g2p", "objective": "progression"}, "progression is for a timing plan"),
        ({"controller": "g2p", "signals": ["mil"]}, "Did you mean 'mill'"),
        ({"settings": {"protocol.sensing": "loops"}}, "add --controller"),
    ],
)
def test_what_cannot_be_tuned_is_refused(tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        g2ptool.optimize(ARTERIAL, out=tmp_path / "out", **options)
    assert not (tmp_path / "out").exists()


def stored(folder, **content):
    folder.mkdir(exist_ok=True)
    (folder / "control.json").write_text(json.dumps({"format_version": 1} | content))
    return folder


def test_a_folder_runs_its_controller_on_its_signals(tmp_path):
    folder = stored(tmp_path, controller="g2p", settings={"horizon": 9, "min_green": 12}, signals=["mill"])
    results = g2ptool.simulate(ARTERIAL, folder, end=200)
    by_hand = g2ptool.simulate(ARTERIAL, "g2p:horizon=9,min_green=12", signals=["mill"], end=200)
    assert results.to_dict() == by_hand.to_dict()
    changed = g2ptool.simulate(ARTERIAL, folder, signals=["mill", "school"], settings={"min_green": 7}, end=10)
    assert (changed.controlled, changed.protocol.min_green, changed.parameters["horizon"]) == (2, 7, 9)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ({"format_version": 2}, "later release"),
        ({}, "either 'controller' or 'file'"),
        ({"controller": "g2p", "signal": ["mill"]}, "no key 'signal'. Did you mean 'signals'"),
        ({"controller": "g2p", "signals": 3}, "'signals' must be a list of ids"),
        ({"controller": "g2p", "signals": "mill, 232"}, "control.json may be for another network: .*'232'"),
        ({"controller": "g2p", "settings": {"min_green": -1}}, "control.json: min_green must be a positive"),
        ({"controller": "g2p", "settings": {"horizn": 3}}, "Did you mean 'horizon'"),
    ],
)
def test_a_damaged_file_is_refused(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        g2ptool.simulate(ARTERIAL, stored(tmp_path, **content))


def test_a_study_file_cannot_bring_in_code_through_such_a_folder(tmp_path):
    stored(tmp_path / "tuned", file="../mine.py")
    alternatives = 'alternative = [{name = "Now"}, {name = "New", controller = "tuned"}]'
    (tmp_path / "study.toml").write_text(f"scenario = '{ARTERIAL}'\n{alternatives}")
    with pytest.raises(InputError, match=r"mine\.py.*--allow-code"):
        g2ptool.compare(tmp_path / "study.toml", out=tmp_path / "out")


@slow
def test_the_command_equips_a_signal_for_a_users_rule_and_proves_it(tmp_path):
    rule = shutil.copy(next((ROOT / "controllers").glob("*queue*.py")), tmp_path / "mine.py")
    out, options = tmp_path / "tuned", ["--end", 600, "--seeds", 3, "--budget", 0, "--equip", 2, "--json"]
    done = cli("optimize", ARTERIAL, "--controller", rule, "--order", "cyclic", "--out", out, *options)
    assert done.returncode == 0, done.stderr
    summary = json.loads(done.stdout)
    assert summary["settings"] == {"order": "cyclic"} and len(summary["signals"]) == 2
    assert [point["signals"] for point in summary["gain_by_number_of_signals"]] == [1, 2, 3]
    runs = [g2ptool.simulate(ARTERIAL, out / "candidate.json", seed=seed, end=600) for seed in (1, 2, 3)]
    delay = sum(run.avg_delay for run in runs) / 3
    assert delay == pytest.approx(summary["periods"][0]["proof"]["as_given"]["new"])
    assert delay == pytest.approx(summary["gain_by_number_of_signals"][1]["new"])
    assert g2ptool.simulate(ARTERIAL, out, end=10).controlled == (2 if summary["improved"] else 0)
    assert "High Street" in next(each for each in summary["finding"] if "2 of the 3 signals" in each)
    assert "<svg" in (out / "report.html").read_text(encoding="utf-8")
    if shutil.which("chromium"):
        assert_is_accessible(out / "report.html")
