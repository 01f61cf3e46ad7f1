"""A study's result in plain words."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from g2ptool.study.losers import who_loses
from g2ptool.study.reasons import reasons_for_losses
from g2ptool.study.sensing_worth import sensing_worth
from g2ptool.study.summary import Figures, why_nothing_changed
from g2ptool.study.weighing import against_the_others
from g2ptool.study.words import counted, sensing_of

CAUTION_SHARE = 0.01  # of the vehicles; fewer that never enter are only a warning, as a few are always due at the end
HEADLINE_SHARE = 0.1
OTHER_DEMAND = 0.02  # of the baseline's vehicles
PLACES_NAMED = 4


def certainty(difference: dict[str, Any], *, digits: int = 1, unit: str = " s") -> str:
    if difference["seeds_change_nothing"]:
        return "Seeds change nothing in this scenario, so this is one exact outcome and has no confidence interval."
    if difference["verdict"] == "same":
        return "The two gave the same result on every seed."
    if difference["low"] is None:
        return "One seed cannot tell how sure that is; run more."
    low, high = (f"{difference[key]:+.{digits}f}" for key in ("low", "high"))
    interval = f"the 95% confidence interval of the change is {low} to {high}{unit}"
    text = f"Over {difference['seeds']} paired seeds, {interval}"
    if difference["verdict"] != "unclear":
        return f"{text}."
    more = difference["more_seeds"]
    return f"{text}; " + (
        f"about {counted(more, 'more seed')} would settle it."
        if more
        else "no practical number of seeds would settle it."
    )


def finding(figures: Figures, corridors: Sequence[dict[str, Any]], junctions: Mapping[str, str]) -> list[str]:
    """The first sentence is the headline. ``corridors`` has a row for each direction and alternative.

    ``junctions`` has names by signal id.
    """
    headline, *rest = _comparison(figures, corridors, junctions)
    unlike = [name for name in figures.controllers if _other_demand(figures, name)]
    if figures.featured in unlike:
        headline += f" But it has {_other_demand(figures, figures.featured or '')}."
    if weighed := against_the_others(figures, unlike=unlike):
        headline += f" {weighed}"
    shown = (name for name in (figures.baseline, figures.featured) if name)
    absent, under = max((_share_absent(figures.overall[name, figures.main_scale]), name) for name in shown)
    if absent >= HEADLINE_SHARE:
        headline += f" But under {under}, {absent:.0%} of the vehicles never entered the network."
    how_sure, details = rest[:1], [*rest[1:], *_route_choice(figures), *_networks(figures), *_caveats(figures)]
    return [headline, *how_sure, *sensing_worth(figures), *details]


def _other_demand(figures: Figures, name: str) -> str:
    """As in "30% fewer vehicles"; empty if it has about as many as the baseline."""
    rows = (figures.overall[each, figures.main_scale] for each in (name, figures.baseline))
    own, baseline = ((row["scheduled"] + row["missing"] + row["unroutable"]) / max(row["finished"], 1) for row in rows)
    if not (own and baseline) or abs(own / baseline - 1) < OTHER_DEMAND:
        return ""
    return f"{abs(own / baseline - 1):.0%} {'fewer' if own < baseline else 'more'} vehicles"


def _share_absent(row: dict[str, Any]) -> float:
    lost = row["missing"] + row["unroutable"]
    return (row["never_inserted"] + lost) / max(row["scheduled"] + lost, 1)


def _comparison(figures: Figures, corridors: Sequence[dict[str, Any]], junctions: Mapping[str, str]) -> list[str]:
    baseline, scale = figures.baseline, figures.main_scale
    # With none to feature, the headline names one that is only the baseline in disguise.
    name = figures.featured or next((row["controller"] for row in figures.ranking[1:]), None)
    before = figures.overall[baseline, scale]["metrics"]["delay"]["mean"]
    own = figures.overall[name or baseline, scale]
    difference = own["metrics"]["delay"]["difference"]
    if before is None and figures.records(baseline):
        return ["No vehicle is due in this period. Its begin and end count on the scenario's own clock."]
    if before is None or (len(figures.controllers) > 1 and not difference):
        return ["Too few runs finished to compare the controllers."]
    if name is None:
        return [f"Under {baseline}, the average delay is {before:.1f} s per vehicle."]
    if (reasons := why_nothing_changed(own)) and not figures.overall[baseline, scale]["audited"]:
        did = (
            "controlled"
            if any(record["results"]["sensing"] for record in figures.records(name).values())
            else "changed"
        )
        return [
            f"No signal was {did} under {name}, so there is nothing to compare: {'; '.join(reasons)}.",
            f"Under the network's own plan, the average delay is {before:.1f} s per vehicle.",
        ]
    change = f"from {before:.1f} to {own['metrics']['delay']['mean']:.1f} s per vehicle"
    size = f"{abs(difference['relative'] or 0):.0%}"
    headline = {
        "lower": f"Compared with {baseline}, {name} cuts average delay by {size}, {change}.",
        "higher": f"Nothing beats {baseline}: the closest, {name}, raises average delay by {size}, {change}.",
        "same": f"There is no difference between {baseline} and {name}: {before:.1f} s of delay per vehicle.",
        "unclear": f"There is no clear difference between {baseline} and {name}: average delay goes {change}.",
    }[difference["verdict"]]
    if difference["seeds"] == 1 and difference["verdict"] == "unclear":
        headline = f"On one seed, from {baseline} to {name}, average delay goes {change}."
    sentences = [headline + (f" That is at {scale:g} times the demand." if scale != 1 else ""), certainty(difference)]
    if name != figures.featured:
        return sentences
    sentences += [*ranking_in_words(figures), how_it_ran(figures, name)]
    with_the_same_demand = [each for each in figures.controllers[1:] if not _other_demand(figures, each)]
    sentences += reasons_for_losses(figures, with_the_same_demand, junctions)
    sentences += who_loses(figures, name, corridors, junctions)
    if len(figures.scales) > 1:
        sentences.append(
            "Queues stay bounded "
            + "; ".join(f"under {each} {_reach(figures, each)}" for each in (baseline, name))
            + "."
        )
    return sentences


def side_effects(figures: Figures, corridors: Sequence[dict[str, Any]], junctions: Mapping[str, str]) -> Iterator[str]:
    """The finding without its comparison: who loses under the featured alternative, route choice and cautions."""
    if figures.featured:
        yield from who_loses(figures, figures.featured, corridors, junctions)
    yield from _route_choice(figures)
    yield from _caveats(figures)


def ranking_in_words(figures: Figures) -> Iterator[str]:
    ranked = [row for row in figures.ranking if not row["is_the_baseline_in_disguise"]]
    if len(ranked) < 3:
        return
    (best, *others), behind = ranked, []
    for row in others:
        gap = row["over_the_best"] or {"low": None}
        interval = "" if gap["low"] is None else f" ({gap['low']:+.1f} to {gap['high']:+.1f})"
        unclear = ", unclear" if gap.get("verdict") == "unclear" else ""
        behind.append(f"{row['controller']} {gap.get('mean', row['delay'] - best['delay']):+.1f} s{interval}{unclear}")
    least = f"The least average delay is that of {best['controller']}, {best['delay']:.1f} s."
    yield f"{least} Behind it come {'; '.join(behind)}."


def _what_ran(figures: Figures, name: str) -> str:
    """At the signals that did not keep their own plan."""
    about = figures.cases[name].about
    if about["adaptive"]:
        return "controlled"
    if about["retimed"]:
        return "actuated by loop detectors" if about["controller"] == "actuated" else "retimed"
    return "timed by its file"


def signals_changed(figures: Figures, name: str) -> str:
    """As in "5 of 7 controlled"."""
    changed, signals = figures.signals_changed(name)
    return f"{changed} of {signals} {_what_ran(figures, name)}" if changed else "its own plan"


def how_it_ran(figures: Figures, name: str) -> str:
    """By the programs that the simulator reported, whatever the alternative is called."""
    about, (changed, signals) = figures.cases[name].about, figures.signals_changed(name)
    if not figures.records(name):
        return f"No run of {name} finished."
    if not changed:
        return (
            f"{name} has {about['what_ifs']}."
            if "what_ifs" in about
            else f"Under {name}, the signals keep their network's own plan."
        )
    how = _what_ran(figures, name) + (f", with {sensing_of(about['protocol'])}" if about["adaptive"] else "")
    return f"Under {name}, {changed} of {counted(signals, 'signal')} {'is' if changed == 1 else 'are'} {how}."


def _route_choice(figures: Figures) -> Iterator[str]:
    shares = {name: figures.overall[name, figures.main_scale]["routes_differ"] or 0 for name in figures.controllers}
    if shares[name := max(shares, key=shares.__getitem__)] >= CAUTION_SHARE:
        is_fixed = figures.cases[name].about["routes"] == "fixed"
        why = "The scenario sends them that way." if is_fixed else "--routes fixed compares on the same routes."
        if figures.cases[name].site != figures.cases[figures.baseline].site:
            why = "Its network may leave them no choice."
        yield f"Under {name}, {shares[name]:.0%} of the drivers take another route than under {figures.baseline}. {why}"


def _networks(figures: Figures) -> Iterator[str]:
    on_site: dict[int, list[str]] = defaultdict(list)
    for name, case in figures.cases.items():
        on_site[case.site].append(name)
    for names in list(on_site.values())[1:]:
        differences = [
            f"It {side} {'; '.join(places[:PLACES_NAMED])}"
            + (f", and {len(places) - PLACES_NAMED} more places." if len(places) > PLACES_NAMED else ".")
            for side, places in figures.unmatched.get(names[0], {}).items()
            if places
        ]
        matches = " ".join([*differences, "Those are not compared."]) if differences else "All its places are matched."
        yield f"The network of {' and of '.join(names)} is not that of {figures.baseline}. {matches}"


def _reach(figures: Figures, controller: str) -> str:
    highest = figures.capacity(controller)
    if highest is None:
        return "at none of the demands tried"
    return f"up to {highest:g} times the demand" + (", the most tried" if highest == figures.scales[-1] else "")


def _caveats(figures: Figures) -> list[str]:
    caveats = []
    for name in figures.controllers:
        main, every = (
            figures.overall[name, figures.main_scale],
            [figures.overall[name, scale] for scale in figures.scales],
        )
        counts = [
            (sum(len(each["failed"]) for each in every), "run", "failed"),
            (sum(each["safety_violations"] for each in every), "safety violation", "occurred"),
            (len(main["gridlocked_seeds"]), "run", "ended in gridlock"),
            (main["collisions"], "collision", "occurred"),
            (sum(each["collisions"] for each in every) - main["collisions"], "collision", "occurred at another demand"),
            (main["teleported"], "vehicle", "had to be teleported out of a jam or collision"),
        ]
        if events := [f"{counted(number, noun)} {verb}" for number, noun, verb in counts if number]:
            in_all = f", over {main['finished']} seeds" if main["teleported"] and main["finished"] > 1 else ""
            caveats.append(f"Caution: under {name}, {', '.join(events)}{in_all}.")
        if main["jammed"]:
            as_simulated = main["metrics"]["simulator_delay"]["mean"]
            caveats.append(
                f"Under {name}, a vehicle that is teleported out of a jam counts as waiting until the run ends, for an "
                f"hour at most. Without that wait, SUMO's own figure is {as_simulated:.1f} s."
            )
        if other_demand := _other_demand(figures, name):
            caveats.append(
                f"Caution: {name} has {other_demand} than {figures.baseline}, so more than the signals differs."
            )
        warnings = (text for record in figures.records(name).values() for text in record["results"]["warnings"])
        if any("No route for vehicle" in text or "has no valid route" in text for text in warnings):
            caveats.append(f"Caution: under {name}, some trips have no route through the network. See the warnings.")
        if lost := main["missing"] + main["unroutable"]:
            caveats.append(
                f"Caution: under {name}, {lost / (lost + main['scheduled']):.1%} of the demand never ran and is in no "
                "figure. The warnings give the cause."
            )
        if main["never_inserted"] >= CAUTION_SHARE * max(main["scheduled"], 1):
            caveats.append(
                f"Caution: under {name}, {main['never_inserted'] / main['scheduled']:.0%} of the vehicles never "
                "entered the network. Their wait until the end of the run counts as delay."
            )
        if reasons := why_nothing_changed(main):
            caveats.append(f"Caution: {name} changed no signal, so its result is the plan's: {'; '.join(reasons)}.")
        elif figures.featured and figures.is_baseline_in_disguise(name):
            caveats.append(f"Caution: {name} gave the same result as {figures.baseline} on every seed.")
    return caveats
