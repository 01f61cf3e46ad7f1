"""A ring-and-barrier plan as g2ptool stores it. Its keys change only with a new version of the model's file."""

from typing import Self

from pydantic import BaseModel, ConfigDict

from g2ptool.model.lights import PERMITTED, PROTECTED, RED, TURN_ON_RED
from g2ptool.model.plans.phases import Recall, RingPhase, Walk
from g2ptool.model.plans.plan import Kind, Offset, Reference
from g2ptool.model.plans.ring_plan import RingPlan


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

    @classmethod
    def of(cls, phase: RingPhase, movements: list[str]) -> Self:
        people = phase.pedestrians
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
        )

    def read(self, movements: list[str]) -> RingPhase:
        return RingPhase(
            number=self.phase,
            state=self.serves.state(movements),
            min_green=self.min_green_s,
            max_green=self.max_green_s,
            yellow=self.yellow_s,
            all_red=self.all_red_s,
            extension=self.passage_s,
            recall=self.recall,
            may_pass_maximum=self.inhibit_max,
            detectors=self.detector_ids,
            pedestrians=Walk(
                lights=tuple(map(movements.index, self.crossings)),
                yielding=tuple(map(movements.index, self.giving_way_to_people)),
                walk=self.walk_s,
                clearance=self.flashing_dont_walk_s,
                is_recalled=self.pedestrian_recall,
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
        )
