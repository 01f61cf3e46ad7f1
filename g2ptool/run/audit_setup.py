"""Who runs each signal, what the audit holds it to, and what a reader of the results must be told about that."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Literal

from g2ptool.backends.description import RunDescription
from g2ptool.errors import SimulatorError, named_signals
from g2ptool.formats.scenario import Scenario
from g2ptool.measures.audit.checks import findings_on_plan, signals_cleared_too_briefly
from g2ptool.measures.audit.observer import AuditLimits
from g2ptool.measures.audit.original import original_of
from g2ptool.measures.audit.standard import Standard, control_standard, program_standard
from g2ptool.measures.results import ProgramRun
from g2ptool.model.plans.ring_plan import RingPlan
from g2ptool.model.retiming import Retiming
from g2ptool.run.schedules import later_programs
from g2ptool.signals.machine import Signals


class AuditSetup:
    def __init__(
        self,
        description: RunDescription,
        scenario: Scenario,
        signals: Signals,
        retiming: Retiming,
        in_cabinets: Collection[str],
    ) -> None:
        self._in_cabinets = in_cabinets
        network, protocol = signals.network, description.protocol
        self._description, self._scenario, self._network, self._retiming = description, scenario, network, retiming
        standards: dict[int, Standard] = {}
        self.max_reds: dict[int, float | None] = {}
        """The longest wait at each signal that is audited, in seconds; None for no limit."""
        for index, signal in enumerate(network.signals):
            if signal.id in retiming.names and not retiming.is_given:
                standards[index] = program_standard(original_of(network, index), protocol)
                self.max_reds[index] = retiming.max_reds.get(signal.id, protocol.max_red)
            elif not signal.skip_reason:
                standards[index] = control_standard(original_of(network, index), protocol)
                self.max_reds[index] = signals.max_reds[index]
        self.limits = AuditLimits(network, standards)
        self.findings = [found for index in range(len(network.signals)) for found in findings_on_plan(network, index)]
        self._cleared_too_briefly = signals_cleared_too_briefly(network, protocol)

    def notes(self, *, inherits_lights: bool, cut_short: Collection[str]) -> Iterator[str]:
        """``inherits_lights`` tells that traffic was moving under other lights at the begin, as after a saved state.

        ``cut_short`` has the signals at which the audit saw too short a green or yellow.
        """
        yield from self._retiming.notes
        protocol = self._description.protocol
        if needs := self._cleared_too_briefly:
            yield (
                f"A clearance of {protocol.clearance:g} s is below the plan's at {self._named(list(needs))}, which "
                f"is up to {max(needs.values()):g} s. The audit counts each change that is cut short."
            )
        for placeholder, ids in self._replaced_placeholders().items():
            yield f"The {placeholder} of {self._named(ids)} is taken for a placeholder, and a computed one is used."
        controlled = (signal for signal in self._network.signals if not signal.skip_reason)
        if ids := [signal.id for signal in controlled if later_programs(signal, self._scenario)]:
            yield (
                f"The schedule of {self._named(ids)} switches programs during the run. Control keeps the stages and "
                "clearances of the program in force at the begin."
            )
        if inherits_lights and set(self._retiming.names).difference(self._in_cabinets):
            yield (
                "The saved state was made under other signal programs, so its lights give way to the new ones at the "
                "begin with no clearance. Leave that moment out with --warmup, or save a state under the new plan."
            )
        if ids := [signal_id for signal_id in self._retimed_under_sumos_nema() if signal_id in cut_short]:
            yield (
                f"At {self._named(ids)}, SUMO's own NEMA controller ended a green or a yellow sooner than the timing "
                "plan allows. It can do so as it starts up, or when a coordinated phase starts late."
            )

    def _named(self, ids: Sequence[str]) -> str:
        return named_signals(ids, self._network.signal_names)

    def _retimed_under_sumos_nema(self) -> list[str]:
        with_rings = (signal for signal, plan in self._retiming.new_plans.items() if isinstance(plan, RingPlan))
        return [signal for signal in with_rings if signal not in self._in_cabinets]

    def programs(self, reported: Mapping[str, Sequence[str]]) -> list[ProgramRun]:
        """``reported`` has the programs that the simulator says it ran at each signal."""
        runs = []
        for index, signal in enumerate(self._network.signals):
            ran, max_red = tuple(reported.get(signal.id, ())), self.max_reds.get(index)
            wanted = self._retiming.names.get(signal.id)
            if wanted is not None:
                if wanted and set(ran) - {wanted}:
                    raise SimulatorError(f"Signal {signal.id!r} was to run {wanted!r}, but ran {', '.join(ran)}.")
                source: Literal["given", "generated"] = "given" if self._retiming.is_given else "generated"
                runs.append(ProgramRun(signal.id, source, ran, reason=None, max_red=max_red))
            elif not signal.skip_reason:
                runs.append(ProgramRun(signal.id, "control", (signal.program,), reason=None, max_red=max_red))
            else:
                reason = signal.skip_reason if self._description.adaptive else self._retiming.unchanged.get(signal.id)
                runs.append(ProgramRun(signal.id, "own", ran, reason))
        return [run._replace(cabinet=run.id in self._in_cabinets) for run in runs]

    def _replaced_placeholders(self) -> dict[str, list[str]]:
        """For each kind of placeholder time: the signals at which this run has a computed one in its place."""
        signals_with = defaultdict(list)
        for signal in self._network.signals:
            is_retimed = signal.id in self._retiming.names and self._retiming.mends_placeholders
            is_controlled = not signal.skip_reason and self._description.protocol.clearance is None
            if is_retimed or is_controlled:
                for placeholder in signal.plan.placeholders:
                    signals_with[placeholder].append(signal.id)
        return signals_with
