"""A study's result in plain words."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from g2ptool.study.reasons import reasons_for_losses
from g2ptool.study.sensing_worth import sensing_worth
from g2ptool.study.summary import NOTICEABLE, Figures, why_nothing_changed
from g2ptool.study.words import sensing_of

CAUTION_SHARE = 0.01  # of the vehicles; fewer that never enter are only a warning, as a few are always due at the end
HEADLINE_SHARE = 0.1
OTHER_DEMAND = 0.02  # of the baseline's vehicles
IN_USE = 10  # vehicles; a movement that had fewer may lose most of them by chance
LINES_NAMED = 3
PLACES_NAMED = 4
TRANSIT = ("bus", "tram")
CLASS_NAMES = {"passenger": "Cars", "bus": "Buses", "tram": "Trams", "truck": "Trucks", "bicycle": "Bicycles"}


def _count(number: int, noun: str) -> str:
    return f"1 {noun}" if number == 1 else f"{number} {noun}s"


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
        f"about {_count(more, 'more seed')} would settle it."
        if more
        else "no practical number of seeds would settle it."
    )


def finding(figures: Figures, corridors: Sequence[dict[str, Any]], junctions: Mapping[str, str]) -> list[str]:
    """The first sentence is the headline. ``corridors`` has a row for each direction and alternative.

    ``junctions`` has names by signal id.
    """
    headline, *rest = _comparison(figures, corridors, junctions)
    shown = (figures.overall[name, figures.main_scale] for name in (figures.baseline, figures.featured) if name)
    if (absent := max(map(_share_absent, shown))) >= HEADLINE_SHARE:
        headline += f" But up to {absent:.0%} of the vehicles never entered the network."
    if figures.featured and (other_demand := _other_demand(figures, figures.featured)):
        headline += f" But it has {other_demand}."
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
    sentences += [*ranking_in_words(figures), _how_it_ran(figures, name), *reasons_for_losses(figures, junctions)]
    sentences += _who_loses(figures, name, corridors, junctions)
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
        yield from _who_loses(figures, figures.featured, corridors, junctions)
    yield from _route_choice(figures)
    yield from _caveats(figures)


def _who_loses(
    figures: Figures, name: str, corridors: Sequence[dict[str, Any]], junctions: Mapping[str, str]
) -> Iterator[str]:
    own = figures.overall[name, figures.main_scale]
    yield from _losing_groups(figures, name)
    yield from _losing_transit(figures)
    yield from _slower_corridors(corridors, name)
    yield from _losing_movements(figures, name, junctions, seeds=own["finished"])
    if (walking := own["metrics"]["pedestrian_wait"]["difference"]) and walking["verdict"] in ("lower", "higher"):
        direction = "less" if walking["mean"] < 0 else "longer"
        yield f"Pedestrians wait {abs(walking['mean']):.1f} s {direction} at each crossing."


def _losing_movements(figures: Figures, name: str, junctions: Mapping[str, str], *, seeds: int) -> Iterator[str]:
    measured = zip(figures.places, figures.by_place[name], strict=True)
    rows: list[dict[str, Any]] = [
        row | {"name": f"{place.name}, at {junctions[place.signal]}"}
        for place, row in measured
        if place.level == "movement" and row["count"]
    ]
    worse = [row for row in rows if row["worse"]]
    both = zip(figures.places, figures.by_place[figures.baseline], figures.by_place[name], strict=True)
    emptied = sum(
        place.level == "movement" and (before["count"] or 0) >= max(IN_USE, 2 * (after["count"] or 0))
        for place, before, after in both
        if after["count"] is not None or name in figures.unmatched
    )
    if emptied:
        yield f"Under {name}, half or more of the traffic no longer passes {_count(emptied, 'movement')}."
    if worse:
        share = sum(row["count"] for row in worse) / sum(row["count"] for row in rows)
        yield (
            f"Worse off under {name}: {len(worse)} of the {_count(len(rows), 'movement')} in use, with "
            f"{'under 1%' if share < 0.01 else f'{share:.0%}'} of the traffic, "
            f"by up to {_largest_loss(worse)}."
        )
    elif seeds > 1 and not emptied:
        yield f"No vehicle movement is clearly worse off under {name}."
    if unsure := [row for row in rows if (row["delay_change"] or 0) >= NOTICEABLE and not row["worse"]]:
        yield (
            f"{_count(len(unsure), 'movement')} may {'also lose' if worse else 'lose'}, but these seeds cannot tell. "
            f"The most would be {_largest_loss(unsure)}."
        )


def _largest_loss(movements: Sequence[dict[str, Any]]) -> str:
    worst = max(movements, key=lambda row: row["delay_change"])
    return f"{worst['delay_change']:.0f} s, on {worst['name']}"


def _is_a_clear_loss(change: dict[str, Any] | None) -> bool:
    return change is not None and change["verdict"] == "higher" and change["mean"] >= NOTICEABLE


def _slower_corridors(corridors: Sequence[dict[str, Any]], name: str) -> Iterator[str]:
    slower = []
    for row in corridors:
        after, change = row["travel_time"]["mean"], row["travel_time"]["difference"]
        if row["controller"] == name and _is_a_clear_loss(change):
            slower.append(f"{row['corridor']} {row['direction']}, from {after - change['mean']:.0f} to {after:.0f} s")
    if slower:
        yield f"Through traffic takes longer under {name}: {'; '.join(slower)}."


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
    yield f"The best is {best['controller']}, with {best['delay']:.1f} s. Behind it come {'; '.join(behind)}."


def _changed_of_all(figures: Figures, name: str) -> tuple[int, int]:
    programs = figures.overall[name, figures.main_scale]["programs"] or ()
    return sum(each["source"] != "own" for each in programs), len(programs)


def signals_changed(figures: Figures, name: str) -> str:
    """As in "5 of 7 controlled"."""
    changed, signals = _changed_of_all(figures, name)
    about = figures.cases[name].about
    how = "controlled" if about["adaptive"] else "retimed" if about["retimed"] else "timed by its file"
    return f"{changed} of {signals} {how}"


def _how_it_ran(figures: Figures, name: str) -> str:
    about = figures.cases[name].about
    if about["controller"] == "plan":
        return f"Under {name}, the signals keep their network's own plan."
    changed, signals = _changed_of_all(figures, name)
    how = f"controlled, with {sensing_of(about['protocol'])}" if about["adaptive"] else "retimed"
    how = how if about["adaptive"] or about["retimed"] else "timed by its file"
    return f"Under {name}, {changed} of {_count(signals, 'signal')} {'is' if changed == 1 else 'are'} {how}."


def _losing_groups(figures: Figures, name: str) -> Iterator[str]:
    own = figures.overall[name, figures.main_scale]

    def losers(groups: dict[str, Any]) -> list[tuple[str, str]]:
        changes = [(group, each["delay"], each["difference"]) for group, each in groups.items() if each["difference"]]
        return [
            (group, f"from {delay - change['mean']:.0f} to {delay:.0f} s")
            for group, delay, change in sorted(changes, key=lambda each: -each[2]["mean"])
            if _is_a_clear_loss(change)
        ]

    for group, change in losers(own["classes"]) if len(own["classes"]) > 1 else ():
        who = CLASS_NAMES.get(group, f"Vehicles of the class {group!r}")
        yield f"{who} lose under {name}: their delay goes {change}."
    if lines := losers(own["lines"]):
        listed = "; ".join(f"{line} ({change.removeprefix('from ')})" for line, change in lines[:LINES_NAMED])
        most = "most " if len(lines) > LINES_NAMED else ""
        yield f"Delay rises on {len(lines)} of the {_count(len(own['lines']), 'transit line')}, {most}on: {listed}."
    people = own["metrics"]["person_delay"]
    if len(own["classes"]) > 1 and (change := people["difference"]):
        unclear = ", which is no clear change" if change["verdict"] == "unclear" and change["seeds"] > 1 else ""
        before = people["mean"] - change["mean"]
        yield f"Per person in a vehicle, delay goes from {before:.1f} to {people['mean']:.1f} s{unclear}."


def _losing_transit(figures: Figures) -> Iterator[str]:
    """Where buses or trams lose under any alternative, the ranking by vehicles can mislead."""
    overall = {name: figures.overall[name, figures.main_scale] for name in figures.controllers}
    losing = [
        (name, group, own)
        for name, row in overall.items()
        for group, own in row["classes"].items()
        if group in TRANSIT and len(row["classes"]) > 1 and _is_a_clear_loss(own["difference"])
    ]
    for name, group, own in losing:
        if name != figures.featured:
            before = own["delay"] - own["difference"]["mean"]
            yield f"{CLASS_NAMES[group]} lose under {name}: their delay goes from {before:.0f} to {own['delay']:.0f} s."
    if not losing:
        return
    delays = {name: delay for name, row in overall.items() if (delay := row["metrics"]["person_delay"]["mean"])}
    ranked = "; ".join(f"{name} {delays[name]:.1f} s" for name in sorted(delays, key=delays.__getitem__))
    yield f"Ranked by delay per person: {ranked}."
    abouts = {group: figures.cases[name].about for name, group, _ in losing}
    if groups := [group for group, about in abouts.items() if _can_weigh(about)]:
        car = figures.occupancy.get("passenger") or 1
        weights = ",".join(f"{group}={max(round(figures.occupancy[group] / car), 2)}" for group in groups)
        yield f"Try --weights {weights}, which counts each for the people in it."


def _can_weigh(about: Mapping[str, Any]) -> bool:
    protocol, looks_at_the_traffic = about["protocol"], about["controller"] not in ("fixed-time", "random")
    return about["adaptive"] and looks_at_the_traffic and protocol["sensing"] != "loops" and not protocol["weights"]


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
        if events := [f"{_count(number, noun)} {verb}" for number, noun, verb in counts if number]:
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
