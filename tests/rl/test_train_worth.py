"""The check on whether a training was worth it."""

import g2ptool
from g2ptool.backends.description import RunDescription
from g2ptool.commands.train_worth import _in_words, _on_seeds
from g2ptool.controllers import Plan
from g2ptool.formats.locate import locate
from tests.support import needs_cityflow, one_way_cross


def test_a_lead_of_under_one_percent_is_no_win():
    against = {"plan": {"verdict": "lower", "relative": -0.002}, "g2p": {"verdict": "higher", "relative": 0.02}}
    said = _in_words({"controller": "mplight", "against": against})
    assert said == "mplight does not clearly differ from the plan and loses to g2p (+2% in delay)"


@needs_cityflow
def test_each_seed_of_the_check_has_its_own_random_demand(tmp_path):
    routes = '<flow id="a" begin="0" end="200" period="exp(0.1)"><route edges="WC CE"/></flow>'
    config = one_way_cross(tmp_path, routes, plan="Gr:20 yr:3 rG:20 ry:3")
    description = RunDescription(source=locate(config), backend="cityflow", end=200, adaptive=False)
    runs = _on_seeds(Plan(), description, [1, 2])
    alone = g2ptool.simulate(config, "plan", backend="cityflow", end=200, seed=2)
    assert runs[1].avg_delay != runs[2].avg_delay == alone.avg_delay
