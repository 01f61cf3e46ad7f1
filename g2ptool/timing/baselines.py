"""Making a baseline's programs. Each is audited, and a signal whose program fails keeps its own."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from itertools import chain, count
from xml.etree.ElementTree import Element

from g2ptool.capacity.from_movements import saturation_flows
from g2ptool.controllers.programs import Actuated, Reprogrammed, Webster
from g2ptool.converters.report import Conversion
from g2ptool.converters.sumo_demand import routed_vehicles
from g2ptool.errors import InputError, SimulatorError, named_signals
from g2ptool.formats.engineering import model_of
from g2ptool.formats.sumo.plan_writer import plan_elements
from g2ptool.formats.sumo.scenario import SumoScenario
from g2ptool.formats.xml_out import xml_bytes
from g2ptool.measures.audit.checks import FAILED_THE_AUDIT, faults_of_program
from g2ptool.model.demand import Demand, Journey
from g2ptool.model.network import Network
from g2ptool.model.plans.cycles import Cycle
from g2ptool.model.plans.plan import Offset
from g2ptool.model.plans.ring_plan import RingPlan
from g2ptool.model.plans.stage_plan import StagePlan
from g2ptool.model.plans.steps import Step
from g2ptool.model.retiming import Retiming
from g2ptool.outputs import scratch_folder
from g2ptool.protocol import NOT_CHOSEN, Protocol
from g2ptool.timing.actuated import actuated_plan
from g2ptool.timing.coordination import coordinated_groups, offsets_for
from g2ptool.timing.limits import TimingLimits, longest_red_of
from g2ptool.timing.webster import USUAL_MAX_CYCLE, WebsterSignal, able_to_share, common_cycle

ALREADY_ACTUATED = "its NEMA program has its own actuation"


def retime(baseline: Reprogrammed, scenario: SumoScenario, network: Network, protocol: Protocol) -> Retiming:
    """The programs for the signals of ``network`` that have no ``skip_reason``."""
    maker = _Maker(baseline.label, scenario, network, TimingLimits(protocol, scenario.step))
    if isinstance(baseline, Actuated):
        maker.actuate(baseline)
    elif isinstance(baseline, Webster):
        maker.time_by_webster(baseline)
    return maker.retiming()


class _Maker:
    def __init__(self, label: str, scenario: SumoScenario, network: Network, limits: TimingLimits) -> None:
        self._label, self._scenario, self._network, self._limits = label, scenario, network, limits
        taken = {name for signal in network.signals for name in scenario.programs.names(signal.id)}
        names = chain([f"g2ptool-{label}"], (f"g2ptool-{label}-{number}" for number in count(2)))
        self._name = next(name for name in names if name not in taken)
        self._unchanged = {index: each.skip_reason for index, each in enumerate(network.signals) if each.skip_reason}
        self._limits_at: dict[int, TimingLimits] = {}
        self._plans: dict[int, StagePlan] = {}
        self._detectors: dict[int, list[Element]] = {}
        self._notes: list[str] = []

    @cached_property
    def _demand(self) -> Demand:
        routing = Conversion("", "")
        with scratch_folder() as scratch:
            vehicles = routed_vehicles(self._scenario, scratch, routing).vehicles
        self._notes += [f"{self._label} knows only the demand in the files. {each}" for each in routing.cautions]
        roads = self._network.road_index
        return Demand(
            [Journey(each.depart, tuple(roads[road] for road in each.route if road in roads)) for each in vehicles]
        )

    def actuate(self, settings: Actuated) -> None:
        for index, each in enumerate(self._network.signals):
            if isinstance(each.plan, RingPlan) and each.plan.is_simulators_own:
                self._unchanged.setdefault(index, ALREADY_ACTUATED)
        for signal, cycle in self._safe_cycles().items():
            least = max(self._limits.min_green(split) for split in cycle if split.stage.adjustable)
            self._refuse_under("max_green", settings.max_green, needed=least, what="minimum green", signal=signal)
            plan, loops = actuated_plan(
                self._network, signal, cycle, name=self._name, settings=settings, limits=self._limits_at[signal]
            )
            self._keep_if_safe(signal, plan)
            self._detectors[signal] = loops

    def time_by_webster(self, settings: Webster) -> None:
        network, limits, peak = self._network, self._limits, self._demand.busiest_hour()
        volumes = peak.volumes()
        flows = saturation_flows(network, model_of(self._scenario), ideal_flow=settings.saturation_flow)
        junctions = {
            signal: WebsterSignal(
                network, signal, cycle, volumes=volumes, saturation_flows=flows, limits=self._limits_at[signal]
            )
            for signal, cycle in self._safe_cycles().items()
        }
        for signal, junction in junctions.items():
            needed = junction.shortest_cycle
            self._refuse_under("max_cycle", settings.max_cycle, needed=needed, what="shortest cycle", signal=signal)
        groups = (
            part for group in coordinated_groups(network, junctions, peak) for part in able_to_share(group, junctions)
        )
        for group in groups:
            longest = settings.max_cycle or USUAL_MAX_CYCLE
            length = common_cycle([junctions[signal] for signal in group], longest=longest, limits=limits)
            for signal in group:
                self._keep_if_safe(
                    signal, StagePlan(name=self._name, written_steps=_steps(junctions[signal].split(length)))
                )
        if len(self._plans) > 1:
            self._coordinate(peak)

    def _refuse_under(self, key: str, given: float | None, *, needed: float, what: str, signal: int) -> None:
        if given is not None and given < needed - 1e-6:
            raise InputError(
                f"{key} is {given:g} s, but the {what} of signal {self._network.signals[signal].id} is {needed:g} s. "
                "Raise it, or leave that signal out with --signals."
            )

    def _coordinate(self, demand: Demand) -> None:
        ids = {signal: self._network.signals[signal].id for signal in sorted(self._plans)}
        try:
            offsets = offsets_for(self._scenario, {name: self._plans[signal] for signal, name in ids.items()}, demand)
        except SimulatorError as error:
            self._notes.append(f"{self._label} is not coordinated, as SUMO's tlsCoordinator failed: {error}")
            return
        for signal, name in ids.items():
            self._plans[signal] = replace(self._plans[signal], offset=Offset(offsets.get(name, 0.0)))

    def _safe_cycles(self) -> dict[int, Cycle]:
        """By signal, the cycle closest to its plan that passes the audit with every green at its minimum."""
        found = {}
        for index, signal in enumerate(self._network.signals):
            if index in self._unchanged:
                continue
            for cycle in signal.plan.cycles(step=self._limits.step):
                shortest = tuple(split._replace(green=self._limits.min_green(split)) for split in cycle)
                limits = self._limits.at_signal(least_red=longest_red_of(shortest), own_red=longest_red_of(cycle))
                self._limits_at[index] = limits
                if not limits.keeps_max_red(shortest):
                    reason = (
                        f"its minimum greens and clearances make someone wait {longest_red_of(shortest):g} s, "
                        f"over the limit of {limits.protocol.max_red:g} s; raise --max-red to retime it"
                    )
                elif not any(split.stage.adjustable for split in cycle):
                    reason = "it has no green that can be retimed"
                elif not (reason := self._refusal(index, _steps(shortest))):
                    found[index] = cycle
                    break
            else:
                self._unchanged[index] = reason
        return found

    def _keep_if_safe(self, signal: int, plan: StagePlan) -> None:
        if refusal := self._refusal(signal, plan.written_steps):
            self._unchanged[signal] = refusal
        else:
            self._plans[signal] = plan

    def _refusal(self, signal: int, steps: Sequence[Step]) -> str:
        faults = faults_of_program(
            self._network,
            signal,
            steps,
            protocol=self._limits_at[signal].protocol,
            has_demand=lambda *turn: turn in self._demand.turns,
        )
        return f"{FAILED_THE_AUDIT} the new program: {'; '.join(faults)}" if faults else ""

    def retiming(self) -> Retiming:
        signals = self._network.signals
        elements: list[Element] = []
        for signal, plan in sorted(self._plans.items()):
            elements += [*self._detectors.get(signal, ()), *plan_elements(signals[signal].id, plan)]
        return Retiming(
            programs=xml_bytes("additional", elements),
            names={signals[signal].id: plan.name for signal, plan in sorted(self._plans.items())},
            plans={
                signals[each].id: replace(plan, paths=signals[each].plan.paths) for each, plan in self._plans.items()
            },
            unchanged={signals[signal].id: reason for signal, reason in sorted(self._unchanged.items())},
            max_reds={signals[signal].id: self._limits_at[signal].protocol.max_red for signal in self._plans},
            mends_placeholders=True,
            notes=(*self._unchanged_notes(), *self._notes),
        )

    def _unchanged_notes(self) -> list[str]:
        signals, names = self._network.signals, self._network.signal_names
        by_reason: dict[str, list[str]] = defaultdict(list)
        for signal, reason in sorted(self._unchanged.items()):
            if reason != NOT_CHOSEN:
                by_reason[reason].append(signals[signal].id)
        notes = [
            f"{self._label} left {named_signals(ids, names)} unchanged: {reason}." for reason, ids in by_reason.items()
        ]
        return notes if self._plans else [f"{self._label} changed nothing: this is the plan's result.", *notes]


def _steps(cycle: Cycle) -> tuple[Step, ...]:
    return tuple(step for split in cycle for step in split.steps)
