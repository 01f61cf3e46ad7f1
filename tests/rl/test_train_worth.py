"""The sentence on whether a training was worth it."""

from g2ptool.commands.train_worth import _in_words


def test_a_lead_of_under_one_percent_is_no_win():
    against = {"plan": {"verdict": "lower", "relative": -0.002}, "g2p": {"verdict": "higher", "relative": 0.02}}
    said = _in_words({"controller": "mplight", "against": against})
    assert said == "mplight does not clearly differ from the plan and loses to g2p (+2% in delay)"
