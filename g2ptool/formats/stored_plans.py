"""A ring-and-barrier plan as g2ptool stores it. Its keys change only with a new version of the model's file."""

from typing import Self

from pydantic import BaseModel, ConfigDict

from g2ptool.model.lights import PERMITTED, PROTECTED, RED, TURN_ON_RED
from g2ptool.model.plans.channels import Channel
from g2ptool.model.plans.phases import GapReduction, Recall, RingPhase, Walk
from g2ptool.model.plans.plan import Kind, Offset, Reference
from g2ptool.model.plans.ring_plan import ForceOffs, RingPlan, TransitionMode


class _Served(BaseModel):
    """The movements that may go, by name. All others have red."""

    protected: list[str]
    permitted: list[str]
    after_stopping: list[str]

    @classmethod
    def of(cls, state: str, movements: list[str]) -> Self:
        def showing(letters: str) -> list[str]:
            return [name for name, letter in zip(movements, state, strict=True) if letter in letters]

        return cls(protected=showing(PROTECTED), permitted=showing(PERMITTED), after_stopping=showing(TURN_ON_RED))

    def state(self, movements: list[str]) -> str:
        letters = dict.fromkeys(self.after_stopping, TURN_ON_RED)
        letters |= dict.fromkeys(self.permitted, "g") | dict.fromkeys(self.protected, "G")
        return "".join(letters.get(name, RED) for name in movements)


class _StoredDetector(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False)

    lane_id: str
    phases: tuple[int, ...]
    setback_m: float
    length_m: float
    calls: bool = True
    extends: bool = True
    locks: bool = False
    delay_s: float = 0.0
    carryover_s: float = 0.0
    queue_s: float = 0.0
    switch_phase: int = 0

    @classmethod
    def of(cls, channel: Channel) -> Self:
        return cls(
            lane_id=channel.lane,
            phases=channel.phases,
            setback_m=channel.setback,
            length_m=channel.length,
            calls=channel.calls,
            extends=channel.extends,
            locks=channel.locks,
            delay_s=channel.delay,
            carryover_s=channel.carryover,
            queue_s=channel.queue_time,
            switch_phase=channel.switch_phase,
        )

    def read(self) -> Channel:
        return Channel(
            lane=self.lane_id,
            phases=self.phases,
            setback=self.setback_m,
            length=self.length_m,
            calls=self.calls,
            extends=self.extends,
            locks=self.locks,
            delay=self.delay_s,
            carryover=self.carryover_s,
            queue_time=self.queue_s,
            switch_phase=self.switch_phase,
        )


class _StoredPhase(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False)

    phase: int
    serves: _Served
    min_green_s: float
    max_green_s: float
    yellow_s: float
    all_red_s: float
    passage_s: float | None
    recall: Recall
    inhibit_max: bool
    detector_ids: tuple[str, ...]
    crossings: list[str]
    giving_way_to_people: list[str]
    walk_s: float
    flashing_dont_walk_s: float
    pedestrian_recall: bool
    no_turn_on_red: list[str] = []
    rest_in_walk: bool = False
    leading_walk_s: float = 0.0
    dual_entry: bool = False
    min_gap_s: float | None = None
    time_before_reduction_s: float = 0.0
    time_to_reduce_s: float = 0.0

    @classmethod
    def of(cls, phase: RingPhase, movements: list[str]) -> Self:
        people, reduction = phase.pedestrians, phase.gap_reduction
        return cls(
            phase=phase.number,
            serves=_Served.of(phase.state, movements),
            min_green_s=phase.min_green,
            max_green_s=phase.max_green,
            yellow_s=phase.yellow,
            all_red_s=phase.all_red,
            passage_s=phase.extension,
            recall=phase.recall,
            inhibit_max=phase.may_pass_maximum,
            detector_ids=phase.detectors,
            crossings=[movements[light] for light in people.lights],
            giving_way_to_people=[movements[light] for light in people.yielding],
            walk_s=people.walk,
            flashing_dont_walk_s=people.clearance,
            pedestrian_recall=people.is_recalled,
            no_turn_on_red=[movements[light] for light in phase.no_turn_on_red],
            rest_in_walk=people.rests,
            leading_walk_s=people.lead,
            dual_entry=phase.dual_entry,
            min_gap_s=reduction.minimum_gap if reduction else None,
            time_before_reduction_s=reduction.time_before if reduction else 0.0,
            time_to_reduce_s=reduction.time_to_reduce if reduction else 0.0,
        )

    def read(self, movements: list[str]) -> RingPhase:
        reduction = None
        if self.min_gap_s is not None:
            reduction = GapReduction(self.min_gap_s, self.time_before_reduction_s, self.time_to_reduce_s)
        return RingPhase(
            number=self.phase,
            state=self.serves.state(movements),
            min_green=self.min_green_s,
            max_green=self.max_green_s,
            yellow=self.yellow_s,
            all_red=self.all_red_s,
            extension=self.passage_s,
            recall=self.recall,
            dual_entry=self.dual_entry,
            gap_reduction=reduction,
            no_turn_on_red=tuple(map(movements.index, self.no_turn_on_red)),
            may_pass_maximum=self.inhibit_max,
            detectors=self.detector_ids,
            pedestrians=Walk(
                lights=tuple(map(movements.index, self.crossings)),
                yielding=tuple(map(movements.index, self.giving_way_to_people)),
                walk=self.walk_s,
                clearance=self.flashing_dont_walk_s,
                is_recalled=self.pedestrian_recall,
                rests=self.rest_in_walk,
                lead=self.leading_walk_s,
            ),
        )


class StoredPlan(BaseModel):
    control: Kind
    offset_s: float
    offset_to: Reference
    coordinated_phases: tuple[int, ...]
    barriers: tuple[tuple[tuple[int, ...], ...], ...]
    movement_by_light: list[str]
    at_rest: _Served
    phases: list[_StoredPhase]
    detectors: list[_StoredDetector] | None = None
    force_offs: ForceOffs = "fixed"
    transition: TransitionMode = "shortway"
    controller: str = ""

    @classmethod
    def of(cls, plan: RingPlan) -> Self:
        movements = list(plan.movements) or [f"light {light}" for light in range(len(plan.at_rest))]
        return cls(
            control=plan.kind,
            offset_s=plan.offset.seconds,
            offset_to=plan.offset.reference,
            coordinated_phases=plan.main_phases,
            barriers=plan.order,
            movement_by_light=movements,
            at_rest=_Served.of(plan.at_rest, movements),
            phases=[_StoredPhase.of(phase, movements) for phase in plan.phases],
            detectors=None if plan.channels is None else list(map(_StoredDetector.of, plan.channels)),
            force_offs=plan.force_offs,
            transition=plan.transition,
            controller=plan.controller,
        )

    def read(self) -> RingPlan:
        return RingPlan(
            kind=self.control,
            offset=Offset(self.offset_s, self.offset_to),
            main_phases=self.coordinated_phases,
            order=self.barriers,
            movements=tuple(self.movement_by_light),
            at_rest=self.at_rest.state(self.movement_by_light),
            phases=tuple(phase.read(self.movement_by_light) for phase in self.phases),
            channels=None if self.detectors is None else tuple(detector.read() for detector in self.detectors),
            force_offs=self.force_offs,
            transition=self.transition,
            controller=self.controller,
        )
