"""From the runs of one period of a study to its figures. Every output takes its numbers from here."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property
from statistics import fmean
from typing import Any, NamedTuple

import numpy as np

from g2ptool.capacity.service import level_of_service
from g2ptool.jobs.store import Record
from g2ptool.measures.backlog import is_over_capacity
from g2ptool.measures.places import Place
from g2ptool.measures.statistics import CONFIDENCE, paired, rank_sum
from g2ptool.measures.table import all_measures
from g2ptool.study.manifest import Manifest, main_scale_of
from g2ptool.study.record import unpacked
from g2ptool.study.site_map import SiteMap, matched

KEEPS_UP = 0.95  # the least discharge: the backlog may grow by 5% of the demand
JAMMED_SHARE = 0.01  # of the vehicles; if more are teleported out of jams, some queue is not being served
NOTICEABLE = 1.0  # s; a movement that loses less is not called worse off
USUAL_OCCUPANCY = {"passenger": 1.2, "taxi": 1.5, "bus": 30.0, "coach": 30.0, "tram": 60.0}  # any other class has 1


def _result(key: str) -> Callable[[Record], Any]:
    return lambda record: record["results"][key]


METRICS: dict[str, Callable[[Record], float | None]] = {
    "delay": _result("avg_delay"),
    "travel_time": _result("avg_travel_time"),
    "stops": _result("avg_stops"),
    "queue": _result("avg_queue"),
    "throughput": _result("throughput"),
    "pedestrian_wait": _result("avg_pedestrian_wait"),
    "fuel": lambda record: record["fuel"],
    "co2": lambda record: record["co2"],
}
_LABELS = {
    "delay": "Delay per vehicle (s)",
    "person_delay": "Delay per person (s)",
    "travel_time": "Travel time (s)",
    "stops": "Stops per vehicle",
    "queue": "Queue per signal (vehicles)",
    "throughput": "Throughput (vehicles/h)",
    "pedestrian_wait": "Pedestrian wait (s)",
    "fuel": "Fuel (kg)",
    "co2": "CO₂ (kg)",
}


class StudyRun(NamedTuple):
    controller: str
    scale: float
    seed: int
    record: Record


def mean_of(values: Iterable[float | None]) -> float | None:
    given = [value for value in values if value is not None]
    return fmean(given) if given else None


def compared(
    values: Mapping[int, float | None], baseline: Mapping[int, float | None] | None, *, confidence: float = CONFIDENCE
) -> dict[str, Any]:
    """The mean over seeds, and the paired difference from a baseline if there is one."""
    own, reference = ({seed: v for seed, v in each.items() if v is not None} for each in (values, baseline or {}))
    difference = paired(own, reference, confidence=confidence)
    return {"mean": mean_of(own.values()), "difference": difference and difference._asdict()}


class Figures:
    """``controllers`` name the alternatives, the baseline first. Details are for the scale nearest 1."""

    def __init__(self, manifest: Manifest, period: str, records: Mapping[str, Record]) -> None:
        self.period, self._with_rank_sum = period, manifest.rank_sum
        self.confidence: float = manifest.method.get("confidence_of_this_look", CONFIDENCE)
        """That each overall interval is worked out with. It is higher in a study that may stop early."""
        self.cases = {case.alternative: case for case in manifest.cases if case.period == period}
        self.sites = {name: manifest.sites[case.site] for name, case in self.cases.items()}
        self.runs = [
            StudyRun(name, run.scale, run.seed, records[run.key] if run.error is None else {"error": run.error})
            for name, case in self.cases.items()
            for run in case.runs
        ]
        self.controllers = list(self.cases)
        self.scales = sorted({run.scale for run in self.runs})
        self.first_seed = min(run.seed for run in self.runs)
        self.baseline = self.controllers[0]
        self.clock_shift = self.cases[self.baseline].clock_shift
        self.main_scale = main_scale_of(self.scales)
        classes = sorted({name for run in self.runs for name in run.record.get("classes", ())})
        self.occupancy = {name: (USUAL_OCCUPANCY | manifest.occupancy).get(name, 1.0) for name in classes}
        self.metrics = METRICS | {"person_delay": self._person_delay, "simulator_delay": _result("simulator_delay")}
        self._match_places()
        self.overall = {(name, scale): self._overall(name, scale) for scale in self.scales for name in self.controllers}
        self.by_place = {name: self._by_place(name) for name in self.controllers}

    def _match_places(self) -> None:
        """List the baseline's places, and then those that only another network has."""
        self.places = list(self.sites[self.baseline].places)
        self.index_in = {self.baseline: {index: index for index in range(len(self.places))}}
        """By alternative and by place of ours: the same place in its own network, if it has that."""
        self._junction_of: dict[str, dict[str, str]] = {self.baseline: {}}
        for name in self.controllers[1:]:
            site = self.sites[name]
            listed_at = self._already_listed(site)
            junction = {site.places[own].signal: self.places[index].signal for own, index in listed_at.items()}
            for own, place in enumerate(site.places):
                if own not in listed_at:
                    listed_at[own] = len(self.places)
                    self.places.append(place._replace(signal=junction.get(place.signal, place.signal)))
            self._junction_of[name] = junction
            self.index_in[name] = {index: own for own, index in listed_at.items()}

    def _already_listed(self, site: SiteMap) -> dict[int, int]:
        """For each of its places that an earlier alternative has too: its index among ours."""
        listed_at: dict[int, int] = {}
        for earlier, index_in in self.index_in.items():
            index_of_earlier = {place: index for index, place in index_in.items()}
            taken = set(listed_at.values())
            for place, match in matched(site, self.sites[earlier]).items():
                if place not in listed_at and index_of_earlier[match] not in taken:
                    listed_at[place] = index_of_earlier[match]
            if len(listed_at) == len(site.places):
                break
        return listed_at

    @property
    def labels(self) -> dict[str, str]:
        """Of the overall figures that a page shows: those with a value. People count only beside several classes."""
        valued = {
            key for row in self.overall.values() for key, own in row["metrics"].items() if own["mean"] is not None
        }
        if len(self.occupancy) < 2:
            valued.discard("person_delay")
        return {key: label for key, label in _LABELS.items() if key in valued}

    def junction_of(self, controller: str, signal: str) -> str:
        """The id under which one of an alternative's signals is listed."""
        return self._junction_of[controller].get(signal, signal)

    def own_places(self, controller: str, places: Sequence[int]) -> list[int]:
        """A corridor's places in an alternative's own network. It may lack a signal on the way, but no other."""
        index_in = self.index_in[controller]
        signals = {self.places[index].signal for index in index_in}
        needed = [places[0], *(each for each in places[1:-1] if self.places[each].signal in signals), places[-1]]
        return [index_in[each] for each in needed] if all(each in index_in for each in needed) else []

    @property
    def unmatched(self) -> dict[str, dict[str, list[str]]]:
        """For each alternative whose places are not the baseline's: the names of those that it adds and lacks."""
        found, baseline = {}, self.index_in[self.baseline].keys()
        lane_groups = {index for index, place in enumerate(self.places) if place.level == "lane group"}
        for name, own in self.index_in.items():
            sides = {"adds": own.keys() - baseline - lane_groups, "lacks": baseline - own.keys() - lane_groups}
            if any(sides.values()):
                found[name] = {side: self._named(sorted(each)) for side, each in sides.items()}
        return found

    def _named(self, indices: Sequence[int]) -> list[str]:
        """A whole signal stands for its approaches and movements."""
        junctions = {place.signal: place.name or place.id for place in self.places if place.level == "junction"}
        places = [self.places[index] for index in indices]
        whole = {place.signal for place in places if place.level == "junction"}
        return [
            f"{f'the {place.control}' if place.level == 'junction' else place.name} at {junctions[place.signal]}"
            for place in places
            if place.level == "junction" or place.signal not in whole
        ]

    def trace(self, controller: str) -> dict[str, Any]:
        """The single vehicles and greens of its first seed; empty if that failed."""
        return self.records(controller).get(self.first_seed, {}).get("trace") or {}

    def _person_delay(self, record: Record) -> float | None:
        """Seconds per person in a vehicle."""
        people = {name: each["vehicles"] * self.occupancy[name] for name, each in record["classes"].items()}
        total = sum(people.values())
        return (
            sum(count * record["classes"][name]["delay"] for name, count in people.items()) / total if total else None
        )

    @property
    def notes(self) -> list[str]:
        """What the runs had to leave out or assume, each said once."""
        return list(dict.fromkeys(note for run in self.runs for note in run.record.get("notes", ())))

    @property
    def plan_findings(self) -> list[dict[str, Any]]:
        """What the audit finds in the network's own plans, which is the same in every run."""
        return next((run.record["results"]["safety"]["own_plan"] for run in self.runs if "error" not in run.record), [])

    def records(self, controller: str, scale: float | None = None) -> dict[int, Record]:
        """The runs that finished, by seed."""
        wanted = controller, self.main_scale if scale is None else scale
        return {run.seed: run.record for run in self.runs if run[:2] == wanted and "error" not in run.record}

    def _overall(self, controller: str, scale: float) -> dict[str, Any]:
        records, reference = self.records(controller, scale), self.records(self.baseline, scale)
        results = {seed: record["results"] for seed, record in records.items()}
        metrics = {}
        reference = {} if controller == self.baseline else reference
        for name, measure in self.metrics.items():
            values, baseline = known(records, measure), known(reference, measure)
            metrics[name] = compared(values, baseline, confidence=self.confidence)
            difference = metrics[name]["difference"]
            if (
                self._with_rank_sum
                and difference
                and difference["seeds"] > 1
                and not difference["seeds_change_nothing"]
            ):
                metrics[name]["rank_sum_p"] = rank_sum(values, baseline, len(self.controllers) - 1)
        has_the_same_roads = self.sites[controller].roads == self.sites[self.baseline].roads
        delays = known(records, METRICS["delay"])
        worst = max(delays, key=delays.__getitem__, default=None)
        discharge = mean_of(record["discharge"] for record in records.values())
        vehicles = [each["vehicles"] for each in results.values()]
        is_jammed = sum(each["jammed"] - JAMMED_SHARE * each["scheduled"] for each in vehicles) > 0
        gridlocked = [seed for seed, each in results.items() if each["gridlock"]]
        return {
            "controller": controller,
            "period": self.period,
            "scale": scale,
            "finished": len(records),
            "failed": {
                str(run.seed): run.record["error"]
                for run in self.runs
                if run[:2] == (controller, scale) and "error" in run.record
            },
            "metrics": metrics,
            "worst_seed": None if worst is None else {"seed": worst, "delay": delays[worst]},
            "gridlocked_seeds": gridlocked,
            "teleported": sum(each["vehicles"]["teleported"] for each in results.values()),
            "scheduled": sum(each["vehicles"]["scheduled"] for each in results.values()),
            "jammed": sum(each["vehicles"]["jammed"] for each in results.values()),
            "unroutable": sum(each["vehicles"]["unroutable"] for each in results.values()),
            "missing": sum(each["demand"]["missing"] for each in results.values()),
            "never_inserted": sum(each["vehicles"]["never_inserted"] for each in results.values()),
            "collisions": sum(each["collisions"] for each in results.values()),
            "safety_violations": sum(each["safety_violations"] for each in results.values()),
            "violations_by_rule": dict(
                sum((Counter(each["safety"]["by_rule"]) for each in results.values()), Counter[str]())
            ),
            "longest_red": max(
                (red for each in results.values() if (red := each["safety"]["longest_red"]) is not None), default=None
            ),
            "signals": next((each["signals"] for each in results.values()), None),
            "programs": next((each["programs"] for each in results.values()), None),
            "audited": next((each["safety"]["audited"] for each in results.values()), 0),
            "classes": _groups("classes", records, reference),
            "lines": _groups("lines", records, reference),
            "routes_differ": _share_rerouted(records, reference) if has_the_same_roads else None,
            "discharge": discharge,
            "queues_bounded": None if discharge is None else discharge >= KEEPS_UP and not is_jammed,
        }

    def _by_place(self, controller: str) -> list[dict[str, Any]]:
        records, reference = self.records(controller), self.records(self.baseline)
        rows = []
        for index in range(len(self.places)):
            own, in_baseline = self.index_in[controller].get(index), self.index_in[self.baseline].get(index)

            row: dict[str, Any] = {"storage": None if own is None else self.sites[controller].places[own].storage}
            row |= {name: mean_of(_at_place(records, name, own).values()) for name in all_measures()}
            row["over_capacity"] = is_over_capacity(row["backlog_growth"], row["count"])
            row["simulated_los"] = None if own is None else _service(self.sites[controller].places[own], row)
            values, baseline = _at_place(records, "delay", own), _at_place(reference, "delay", in_baseline)
            change = paired(values, baseline, plan_ahead=False) if controller != self.baseline else None
            row |= {
                "delay_change": change and change.mean,
                "change_low": change and change.low,
                "change_high": change and change.high,
                "worse": bool(change and change.verdict == "higher" and change.mean >= NOTICEABLE),
            }
            rows.append(row)
        return rows

    def signals_changed(self, controller: str) -> tuple[int, int]:
        """Those that did not run their network's own plan, and all."""
        programs = self.overall[controller, self.main_scale]["programs"] or ()
        return sum(each["source"] != "own" for each in programs), len(programs)

    def capacity(self, controller: str) -> float | None:
        """The highest scale up to which queues stayed bounded."""
        highest = None
        for scale in self.scales:
            if not self.overall[controller, scale]["queues_bounded"]:
                break
            highest = scale
        return highest

    def is_baseline_in_disguise(self, controller: str) -> bool:
        """Whether it is another name for the baseline: it gave the same delay on every seed."""
        difference = self.overall[controller, self.main_scale]["metrics"]["delay"]["difference"]
        return bool(difference) and difference["verdict"] == "same"

    @cached_property
    def ranking(self) -> list[dict[str, Any]]:
        """From the least delay on, each with its paired difference from the first. Of equals, the baseline leads."""
        delays = {name: known(self.records(name), METRICS["delay"]) for name in self.controllers}
        order = sorted((name for name in delays if delays[name]), key=lambda name: fmean(delays[name].values()))
        return [
            {
                "controller": name,
                "delay": fmean(delays[name].values()),
                "over_the_best": compared(delays[name], delays[order[0]])["difference"] if name != order[0] else None,
                "is_the_baseline_in_disguise": self.is_baseline_in_disguise(name),
            }
            for name in order
        ]

    @property
    def featured(self) -> str | None:
        """The alternative with the least delay, of those that differ from the baseline."""
        others = (row["controller"] for row in self.ranking if not row["is_the_baseline_in_disguise"])
        return next((name for name in others if name != self.baseline), None)


def why_nothing_changed(row: Mapping[str, Any]) -> list[str]:
    """For a controller's overall figures: the reasons, if it was to change signals and left them all on their plan."""
    programs = row["programs"] or ()
    if any(program["source"] != "own" for program in programs):
        return []
    return list(dict.fromkeys(program["reason"] for program in programs if program["reason"]))


def known(records: Mapping[int, Record], measure: Callable[[Record], float | None]) -> dict[int, float]:
    return {seed: value for seed, record in records.items() if (value := measure(record)) is not None}


def _at_place(records: Mapping[int, Record], measure: str, place: int | None) -> dict[int, float]:
    """By seed. A run that an earlier release stored lacks the newer measures."""
    having = {seed: record for seed, record in records.items() if measure in record["places"]}
    return {} if place is None else known(having, lambda record: record["places"][measure][place])


def _service(place: Place, row: Mapping[str, Any]) -> str | None:
    """As in the Highway Capacity Manual, demand over capacity is F at any delay, but for lane groups alone. It has no
    level for traffic that has priority at a sign, nor for an approach or a junction with such traffic."""
    if place.level == "crossing" or place.has_priority:
        return None
    if row["over_capacity"] and place.level in ("lane group", "movement"):
        return "F"
    return None if row["delay"] is None else level_of_service(row["delay"], control=place.control)


def _groups(kind: str, records: Mapping[int, Record], reference: Mapping[int, Record]) -> dict[str, dict[str, Any]]:
    """By vehicle class or transit line."""

    def by_seed(runs: Mapping[int, Record], name: str, key: str) -> dict[int, float]:
        return {seed: record[kind][name][key] for seed, record in runs.items() if name in record[kind]}

    groups = {}
    for name in sorted({name for record in records.values() for name in record[kind]}):
        delay = compared(by_seed(records, name, "delay"), by_seed(reference, name, "delay"))
        vehicles = sum(by_seed(records, name, "vehicles").values()) / len(records)
        groups[name] = {"vehicles": vehicles, "delay": delay["mean"], "difference": delay["difference"]}
    return groups


def _share_rerouted(records: Mapping[int, Record], reference: Mapping[int, Record]) -> float | None:
    """Of the vehicles that arrived in both runs of a seed, the share that took another route."""
    differ = []
    for seed in records.keys() & reference.keys():
        own, other = unpacked(records[seed]["routes"]), unpacked(reference[seed]["routes"])
        _, here, there = np.intersect1d(own["vehicle"], other["vehicle"], return_indices=True)
        differ += (own["route"][here] != other["route"][there]).tolist()
    return fmean(differ) if differ else None
