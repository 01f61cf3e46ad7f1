"""One model for junctions of every shape: training on several scenarios, the pretrained agent, and fine-tuning."""

import math
import shutil

import numpy as np
import pytest
import torch

import g2ptool
from g2ptool import InputError
from g2ptool.controllers.agents import PRETRAINED
from g2ptool.controllers.agents.checkpoints import load_checkpoint, save_checkpoint
from g2ptool.controllers.agents.extra_inputs import ExtraInputs
from g2ptool.controllers.agents.junctions import Junctions
from g2ptool.controllers.agents.networks import Design, Inputs, build_network
from g2ptool.controllers.loading import configure
from g2ptool.model.layout import Layout
from g2ptool.protocol import FIELD, PAPER
from g2ptool.rl.replay import Episode, Replay
from tests.snapshots import phase_for, showing, snapshot
from tests.support import NETWORKS, needs_cityflow, one_way_cross, rows_of, slow

MODEL = PRETRAINED["g2p-mplight"]


@pytest.mark.parametrize(("network", "extra_inputs"), [("mplight", False), ("mplight", True), ("colight", False)])
def test_a_signal_has_the_same_values_alone_and_among_other_scenarios(network, extra_inputs):
    networks = [g2ptool.inspect(NETWORKS / name).network for name in ("old_town", "arterial")]
    slots, phases = room = 22, 5
    before, own = (Junctions(each, room) for each in networks)
    design = Design(network, 3, slots, phases, 0.2, True, True, extra_inputs)
    torch.manual_seed(0)
    alone, together = build_network(design, own), build_network(design, before, own)
    together.load_state_dict(alone.state_dict())
    inputs = Inputs(torch.rand(9, slots, 3) * 9, torch.zeros(9, dtype=torch.long), torch.rand(9, phases, 4))
    rows = torch.arange(3)
    cut_out = Inputs(*(each[4:7] for each in inputs))
    assert torch.allclose(together(inputs, rows + 4, rows + len(before.signals)), alone(cut_out, rows, rows), atol=1e-6)


def test_the_replay_keeps_the_last_run_of_each_scenario_and_knows_its_signals():
    def run(phases):
        phase = np.array(phases)
        features = phase[..., None, None].astype(np.float32)
        return Episode(features, phase, np.ones((*phase.shape, 9), bool), phase >= 0, -1.0 * phase)

    replay = Replay([1, 2], discount=0.5, capacity=1)
    dropped = [
        replay.add(run([[7], [8]]), scenario=0),
        replay.add(run([[1, 2], [3, 4]]), scenario=1),
        replay.add(run([[5], [6]]), scenario=0),
    ]
    seen, moves, actions = replay.joined()
    assert (dropped, moves.row.tolist(), actions.tolist()) == ([0, 0, 1], [1, 2, 0], [3, 4, 6])
    assert seen.features[moves.place].ravel().tolist() == [1, 2, 5]
    assert seen.features[moves.next_place].ravel().tolist() == [3, 4, 6]
    assert moves.reward.tolist() == [-2, -3, -5.5]


def test_the_extra_inputs_on_paper(tmp_path):
    layout = Layout(g2ptool.inspect(one_way_cross(tmp_path)).network)
    length = layout.road_length[layout.from_road[0]]
    lanes = snapshot(layout, [("WC CE", "WC_0", length - 1 - 7 * place, 0) for place in range(4)])
    extra, status = ExtraInputs(layout), showing(layout, [phase_for(layout, "SC > CN")])
    extra.of_movements(lanes, status)
    table = dict(zip((each.id for each in layout.network.movements), extra.of_movements(lanes, status), strict=True))
    # The four would cross after 1.7, 3.4, 5.1 and 6.8 s, and each comes to count within 1 s of a span's end.
    due, in_its_lane, people, waited = [1.3, 3.05, 4, 4, 4], [1, 4, 0, 0, 4], 0, 2 * (2 * FIELD.interval) / 60
    assert table["WC > CE"].tolist() == pytest.approx([*due, *in_its_lane, people, waited, 0, 0, 0, 0, 0])
    assert not table["SC > CN"].any()


def test_the_pretrained_agent_is_small_and_saw_only_drawn_scenarios():
    checkpoint = load_checkpoint(MODEL)
    assert MODEL.stat().st_size < 200_000
    assert (checkpoint["agent"], checkpoint["state"]) == ("g2p-mplight", "g2p")
    assert set(checkpoint["provenance"]["files"]) == {"run.sumocfg", "net.xml", "rou.xml"}
    assert set(checkpoint["choose_on"]["checksums"][1::3]).isdisjoint(checkpoint["scenario"]["checksums"])


@slow
@pytest.mark.parametrize("name", ["arterial", "junction", "old_town"])
def test_the_pretrained_agent_beats_the_plan_on_networks_that_it_never_saw(name):
    plan, agent = (g2ptool.simulate(NETWORKS / name, controller, end=600) for controller in ("plan", "g2p-mplight"))
    assert agent.avg_delay < 0.7 * plan.avg_delay
    assert (agent.controller, agent.safety_violations, agent.gridlock) == ("g2p-mplight", 0, False)
    assert not any("was trained" in warning for warning in agent.warnings)


@pytest.mark.parametrize(
    ("arguments", "warning"),
    [
        (
            {"settings": {"order": "cyclic", "max_red": None}},
            "The model was trained with max_red=120, order=free, but runs with max_red=none, order=cyclic.",
        ),
        ({"protocol": "paper"}, "The model was trained under the field protocol, but runs under the paper one."),
    ],
)
def test_a_run_under_other_rules_than_the_training_says_so(arguments, warning):
    assert warning in g2ptool.simulate(NETWORKS / "junction", "g2p-mplight", end=10, **arguments).warnings


def test_a_model_decides_as_often_as_in_its_training_unless_told_otherwise():
    cases = [(FIELD, {}), (FIELD, {"interval": 6}), (PAPER, {})]
    assert [configure("g2p-mplight", *case)[1].interval for case in cases] == [2, 6, 10]


def test_ones_own_model_with_the_pretrained_ones_name_needs_a_path(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "g2p-mplight").mkdir()
    assert configure("g2p-mplight", FIELD, {})[0].checkpoint["seed"] == 0
    save_checkpoint(tmp_path / "g2p-mplight" / "best.pt", load_checkpoint(MODEL) | {"seed": 77})
    assert [configure(name, FIELD, {})[0].checkpoint["seed"] for name in ("g2p-mplight", "./g2p-mplight")] == [0, 77]


@slow
def test_a_study_runs_the_pretrained_agent_as_simulate_does(tmp_path):
    g2ptool.compare(NETWORKS / "junction", ["plan", "g2p-mplight"], seeds=1, end=200, out=tmp_path)
    alone = g2ptool.simulate(NETWORKS / "junction", "g2p-mplight", seed=1, end=200)
    (row,) = rows_of(tmp_path / "runs.csv", controller="g2p-mplight")
    assert float(row["delay"]) == pytest.approx(alone.avg_delay, abs=1e-3)
    assert "trained on generated networks alone" in (tmp_path / "report.html").read_text()


@slow
def test_a_study_says_which_of_two_models_with_one_name_is_which(tmp_path):
    mine = tmp_path / "mine.pt"
    save_checkpoint(mine, load_checkpoint(MODEL) | {"seed": 77})
    study = g2ptool.compare(NETWORKS / "junction", ["g2p-mplight", mine], seeds=1, end=30, out=tmp_path / "out")
    alternatives = study.summary["periods"][0]["alternatives"]
    assert {name: each["files"][-1] for name, each in alternatives.items()} == {
        "g2p-mplight": "g2p-mplight.pt",
        "mine.pt": "mine.pt",
    }


@slow
def test_fine_tuning_resumes_in_a_folder_with_the_pretrained_agents_name(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    options = {"start_from": "g2p-mplight", "out": "g2p-mplight", "end": 30, "settings": {"episodes": 1}}
    first, again = (g2ptool.train(NETWORKS / "junction", **options).summary for _ in range(2))
    assert first == again


@slow
def test_the_tables_of_a_fine_tuning_show_the_model_as_it_came(tmp_path):
    scenarios, never_learns = [NETWORKS / "junction", NETWORKS / "arterial"], {"episodes": 1, "averaging": 0.999999}
    summary = g2ptool.train(
        scenarios[0], start_from="g2p-mplight", test=scenarios[1], end=60, settings=never_learns, out=tmp_path
    ).summary
    as_it_came = [g2ptool.simulate(each, "g2p-mplight", end=60).avg_travel_time for each in scenarios]
    assert [row["start"] for row in summary["agents"]] == as_it_came
    assert any("found nothing better for 1 of 1" in warning for warning in summary["warnings"])


def test_with_no_signal_to_control_the_agent_leaves_the_plan_running_as_a_rule_does(tmp_path):
    one_phase = '<tlLogic id="C" programID="1" type="static"><phase duration="60" state="{}"/></tlLogic>'
    state = g2ptool.inspect(NETWORKS / "junction").network.signals[0].phases[0].state
    (tmp_path / "one.add.xml").write_text(f"<additional>{one_phase.format(state)}</additional>")
    options = {"end": 40, "sumo_options": ["--additional-files", str(tmp_path / "one.add.xml")]}
    rule, agent = (g2ptool.simulate(NETWORKS / "junction", each, **options) for each in ("g2p-plus", "g2p-mplight"))
    assert (agent.avg_delay, agent.warnings, list(agent.skipped)) == (rule.avg_delay, rule.warnings, ["C"])


@slow
def test_fine_tuning_on_two_shapes_is_judged_on_scenarios_that_it_never_plays(tmp_path):
    held_out = [NETWORKS / "arterial", NETWORKS / "boulevard"]
    options = {"end": 100, "backend": "sumo"}
    summary = g2ptool.train(
        [NETWORKS / "junction", NETWORKS / "old_town"],
        start_from="g2p-mplight",
        choose_on=held_out,
        settings={"episodes": 1},
        out=tmp_path,
        **options,
    ).summary
    for checkpoint, model in (("start", "g2p-mplight"), ("last", tmp_path / "last.pt")):
        times = [g2ptool.simulate(scenario, model, **options).avg_travel_time for scenario in held_out]
        assert summary[checkpoint]["travel_time"] == pytest.approx(math.sqrt(times[0] * times[1]))
    assert summary["best"]["travel_time"] == min(summary[each]["travel_time"] for each in ("start", "last"))
    played = [name for name in summary["provenance"]["files"] if "net" in name]
    assert played == ["junction.net.xml", "old_town.net.xml"]
    assert [row["episode"] for row in rows_of(tmp_path / "log.csv")] == ["0", "1"]
    assert load_checkpoint(tmp_path / "resume" / "state.pt")["progress"]["decisions"] == 2 * 100 / 2
    before, after = (load_checkpoint(path)["weights"]["demand.weight"] for path in (MODEL, tmp_path / "last.pt"))
    assert 0 < (after - before).abs().max() < 0.05


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"agent": "colight"}, "names a model of g2p-mplight, not colight"),
        ({"settings": {"feature_scale": 1}}, "feature_scale shapes the network"),
        ({"state": "plain"}, "was trained on the state g2p"),
        ({"start_from": "g2p-mpligth"}, "Did you mean 'g2p-mplight'"),
        ({"start_from": "nowhere"}, "nowhere does not exist"),
    ],
)
def test_fine_tuning_cannot_change_what_a_model_is(tmp_path, arguments, message):
    with pytest.raises(InputError, match=message):
        g2ptool.train(NETWORKS / "junction", **{"start_from": "g2p-mplight", **arguments}, out=tmp_path)


def test_fine_tuning_never_writes_over_its_model(tmp_path):
    shutil.copy(MODEL, tmp_path / "best.pt")
    with pytest.raises(InputError, match="would be overwritten"):
        g2ptool.train(NETWORKS / "junction", start_from=tmp_path, out=tmp_path)
    assert (tmp_path / "best.pt").read_bytes() == MODEL.read_bytes()


@slow
@needs_cityflow
def test_one_colight_model_takes_two_shapes_on_two_simulators_and_resumes_in_an_episode(tmp_path):
    def train(out, progress=None):
        scenarios = [NETWORKS / "grid", NETWORKS / "old_town"]
        return g2ptool.train(scenarios, "g2p-colight", end=120, settings={"episodes": 2}, out=out, progress=progress)

    def stop(*_):
        if (tmp_path / "cut" / "resume" / "episode-2.npz").exists():
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        train(tmp_path / "cut", stop)
    whole, cut = (train(tmp_path / name) for name in ("whole", "cut"))
    assert whole.summary["backend"] == "cityflow and sumo"
    logs = [[row | {"seconds": ""} for row in rows_of(each.folder / "log.csv")] for each in (whole, cut)]
    assert logs[0] == logs[1] and len(logs[0]) == 2
    for name in ("grid", "old_town"):
        assert g2ptool.simulate(NETWORKS / name, cut.folder, end=60).safety_violations == 0
