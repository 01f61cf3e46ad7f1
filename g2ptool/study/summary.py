"""From a study's runs to its figures. Every output takes its numbers from here."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from statistics import fmean
from typing import Any, NamedTuple

from g2ptool.measures.places import Place
from g2ptool.study.jobs import Record
from g2ptool.study.statistics import is_over_capacity, level_of_service, paired, rank_sum

KEEPS_UP = 0.95  # the least discharge: the backlog may grow by 5% of the demand
NOTICEABLE = 1.0  # s; a movement that loses less is not called worse off
PLACE_MEASURES = ("count", "volume", "delay", "stops", "queue_vehicles", "queue_mean", "queue_95", "spillback")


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


class StudyRun(NamedTuple):
    controller: str
    scale: float
    seed: int
    record: Record


def mean_of(values: Iterable[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return fmean(known) if known else None


class Figures:
    """The first controller is the baseline. Details are for the scale nearest to 1."""

    def __init__(self, runs: Sequence[StudyRun], places: Sequence[Place], with_rank_sum: bool) -> None:
        self.runs, self.places, self._with_rank_sum = runs, places, with_rank_sum
        self.controllers = list(dict.fromkeys(run.controller for run in runs))
        self.scales = sorted({run.scale for run in runs})
        self.baseline = self.controllers[0]
        self.main_scale = min(self.scales, key=lambda scale: abs(scale - 1))
        self.overall = {(name, scale): self._overall(name, scale) for scale in self.scales for name in self.controllers}
        self.by_place = {name: self._by_place(name) for name in self.controllers}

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
        for name, measure in METRICS.items():
            values, baseline = _known(records, measure), _known(reference, measure)
            difference = paired(values, baseline) if controller != self.baseline else None
            metrics[name] = {"mean": mean_of(values.values()), "difference": difference and difference._asdict()}
            if self._with_rank_sum and difference and difference.seeds > 1 and not difference.seeds_change_nothing:
                metrics[name]["rank_sum_p"] = rank_sum(values, baseline, len(self.controllers) - 1)
        delays = _known(records, METRICS["delay"])
        worst = max(delays, key=delays.__getitem__, default=None)
        discharge = mean_of(record["discharge"] for record in records.values())
        gridlocked = [seed for seed, each in results.items() if each["gridlock"]]
        classes = sorted({name for record in records.values() for name in record["classes"]})
        return {
            "controller": controller,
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
            "classes": {
                name: {
                    key: mean_of(r["classes"].get(name, {}).get(key) for r in records.values())
                    for key in ("vehicles", "delay")
                }
                for name in classes
            },
            "discharge": discharge,
            "queues_bounded": None if discharge is None else discharge >= KEEPS_UP,
        }

    def _by_place(self, controller: str) -> list[dict[str, Any]]:
        records, reference = self.records(controller), self.records(self.baseline)
        rows = []
        for index, place in enumerate(self.places):
            row: dict[str, Any] = {
                key: mean_of(r["places"][key][index] for r in records.values()) for key in PLACE_MEASURES
            }
            growth = mean_of(record["places"]["backlog_growth"][index] for record in records.values())
            over = is_over_capacity(growth, row["count"])
            row["simulated_los"] = (
                None if place.level == "crossing" else level_of_service(row["delay"], over_capacity=over)
            )
            values, baseline = _place_delays(records, index), _place_delays(reference, index)
            change = paired(values, baseline, plan_ahead=False) if controller != self.baseline else None
            row |= {
                "delay_change": change and change.mean,
                "change_low": change and change.low,
                "change_high": change and change.high,
            }
            worse = bool(change and change.verdict == "higher" and change.mean >= NOTICEABLE)
            rows.append(row | {"worse": worse, "backlog_growth": growth, "over_capacity": over})
        return rows

    def capacity(self, controller: str) -> float | None:
        """The highest scale up to which queues stayed bounded."""
        highest = None
        for scale in self.scales:
            if not self.overall[controller, scale]["queues_bounded"]:
                break
            highest = scale
        return highest

    @property
    def featured(self) -> str | None:
        """The alternative with the least delay, if possible among those that changed a signal."""
        rows = {name: self.overall[name, self.main_scale] for name in self.controllers[1:]}
        real = {name: row for name, row in rows.items() if row["finished"] and not why_nothing_changed(row)} or rows
        delays = {name: row["metrics"]["delay"]["mean"] for name, row in real.items()}
        return min((name for name, delay in delays.items() if delay is not None), key=delays.__getitem__, default=None)


def why_nothing_changed(row: Mapping[str, Any]) -> list[str]:
    """For a controller's overall figures: the reasons, if it was to change signals and left them all on their plan."""
    reasons = dict.fromkeys(program["reason"] for program in row["programs"] or () if program["reason"])
    return [] if row["audited"] else list(reasons)


def _known(records: Mapping[int, Record], measure: Callable[[Record], float | None]) -> dict[int, float]:
    return {seed: value for seed, record in records.items() if (value := measure(record)) is not None}


def _place_delays(records: Mapping[int, Record], index: int) -> dict[int, float]:
    return _known(records, lambda record: record["places"]["delay"][index])
