"""A protocol is the rules of a run, as data: timings, the range rule and the tie rule."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, fields, replace
from typing import Literal

from g2ptool.errors import InputError, suggest
from g2ptool.limits import LARGEST_SETTING, LONGEST_SIGNAL_TIME, within_limit
from g2ptool.model.network import Network, Phase, Signal
from g2ptool.model.plans.clearances import WALKING_SPEED
from g2ptool.settings import with_values

NOT_CHOSEN = "not among the chosen signals"
PAPER_YELLOW = 3.0  # s of a fixed clearance that show yellow

_SIGNAL_TIMES = ("interval", "min_green", "max_red", "clearance", "max_green", "red_extension")
_POSITIVE = (*_SIGNAL_TIMES, "phases", "interlock", "duration", "detector_range")
_NOT_SETTABLE = ("name", "duration", "teleports", "lane_changes", "max_red_binds")


def left_alone(network: Network, reasons: Mapping[int, str | None]) -> Network:
    """The network with these signals, by index, out of control. One that is out already keeps its first reason."""
    signals = list(network.signals)
    for index, reason in reasons.items():
        if reason and not signals[index].skip_reason:
            signals[index] = signals[index]._replace(skip_reason=reason)
    return replace(network, signals=tuple(signals))


@dataclass(frozen=True)
class Protocol:
    name: str
    interval: float
    """Seconds between decisions."""
    min_green: float
    """The shortest green, in seconds."""
    max_red: float | None
    """The longest that anyone waits at a red light, in seconds; None for no limit."""
    clearance: float | None
    """None keeps each light's own. A number stops every light but the always-green ones for that long at a change."""
    phases: int | None
    """How many of each signal's phases are in use; None for all."""
    range_rule: Literal["route", "road"]
    """``route`` measures along each vehicle's route, across roads. ``road`` sees only the incoming road."""
    ties: Literal["current", "first"]
    """Which of several equally good phases wins."""
    interlock: float | None = None
    """Metres: two signals with a shorter road between them are kept from locking each other. None turns that off."""
    duration: float | None = None
    """Seconds that a run lasts unless an end is given; None leaves that to the scenario."""
    teleports: bool = True
    """False stops the simulator from moving stuck vehicles; True leaves that to the scenario."""
    lane_changes: bool = True
    """False turns CityFlow's lane changing off; True leaves that to the scenario."""
    order: Literal["free", "cyclic"] = "free"
    """``cyclic`` keeps the plan's order of phases."""
    skip_empty: bool = True
    """In cyclic order, pass over a phase that nobody needs."""
    max_green: float | None = None
    """Seconds after which a phase ends if another is needed."""
    sensing: Literal["ideal", "detectors", "loops"] = "ideal"
    """``ideal`` knows every vehicle and its route. ``detectors`` knows counts per lane, and ``loops`` only
    the events of the signals' own detectors."""
    detector_range: float = 100.0
    """Metres from the stop line."""
    detector_noise: float = 0.0
    """The standard deviation of each count's error, as a share of the count."""
    detector_failure: float = 0.0
    """The chance that a lane's detector is dead for the whole run."""
    weights: str = ""
    """How many cars a vehicle of a class counts for, such as ``bus=10,tram=20``."""
    walking_speed: float = WALKING_SPEED
    """In m/s, for a pedestrian clearance that the plan does not give."""
    red_extension: float | None = None
    """The most seconds that a green is held back while a vehicle stands in its path. None turns that off."""
    stuck_turns: bool = False
    """A permitted turn that does not move counts as waiting for ``max_red``, and then its signal lets it out."""
    give_way: bool = False
    """One half of a split junction ends its phase when turners wait at both, or the other's longest wait is near."""
    lag: bool = False
    """A decision takes one step of the simulation, so it acts on the traffic as it was a step before."""
    pace: bool = False
    """After a change, each signal puts off its next decision by its own lost time and load."""
    max_red_binds: bool = False
    """Whether the user has set ``max_red``. If not, a signal whose plan needs a longer wait has that for its limit."""

    def max_red_for(self, needed: float) -> float | None:
        """The limit at a signal whose plan cannot do with a wait of under ``needed`` seconds."""
        return self.max_red if self.max_red is None or self.max_red_binds else max(self.max_red, round(needed, 3))

    @property
    def keeps_to_plan(self) -> bool:
        """Whether each plan's own times are what is safe. The paper has its own clearance for every signal."""
        return self.name != "paper"

    @property
    def watches_junctions(self) -> bool:
        """Whether any rule needs to know who is inside a junction."""
        return bool(self.red_extension or self.stuck_turns or self.give_way)

    @property
    def sees_junctions(self) -> bool:
        """Whether there is a sensor over each junction. Loops see only who stands at a stop line."""
        return self.sensing != "loops"

    @property
    def class_weights(self) -> dict[str, float]:
        weights = {}
        for pair in filter(None, self.weights.split(",")):
            name, _, value = pair.partition("=")
            try:
                weight = float(value)
            except ValueError:
                weight = math.nan
            if not 0 <= weight <= LARGEST_SETTING:
                raise InputError(
                    f"A weight reads like bus=10, with a number from 0 to {LARGEST_SETTING:,}, not {pair!r}."
                )
            weights[name.strip()] = weight
        return weights

    def __post_init__(self) -> None:
        for key in _POSITIVE:
            value = getattr(self, key)
            if value is None or (key == "clearance" and value == 0):
                continue
            if not 0 < value < math.inf:
                raise InputError(f"{key} must be a positive number, not {value}.")
            if key in _SIGNAL_TIMES:
                within_limit(key, value, LONGEST_SIGNAL_TIME, " s")
        if not 0.1 <= self.walking_speed <= 3:
            raise InputError(f"walking_speed is in m/s, from 0.1 to 3, and not {self.walking_speed:g}.")
        for key in ("detector_failure", "detector_noise"):
            if not 0 <= getattr(self, key) <= 1:
                raise InputError(f"{key} must be between 0 and 1, not {getattr(self, key):g}.")
        if self.sensing != "detectors" and self.detector_noise:
            raise InputError("detector_noise needs --sensing detectors.")
        if self.sensing == "ideal" and self.detector_failure:
            raise InputError("detector_failure needs --sensing detectors or loops.")
        if self.max_green is not None and self.max_green < self.min_green:
            raise InputError(f"max_green ({self.max_green:g} s) is under min_green ({self.min_green:g} s). Raise it.")
        if self.phases == 1:
            raise InputError("phases must be at least 2, or there is nothing to choose.")

    def applied(self, network: Network, chosen: Collection[str] | None = None) -> Network:
        """The network with this protocol's phases and timings, and only the ``chosen`` signals under control."""
        ids = {signal.id for signal in network.signals}
        for name in chosen or ():
            if name not in ids:
                raise InputError(
                    f"--signals: the network has no signal {name!r}.{suggest(name, ids)} `g2ptool inspect` lists them."
                )
        others = [] if chosen is None else [n for n, signal in enumerate(network.signals) if signal.id not in chosen]
        timed = replace(network, signals=tuple(map(self._timed, network.signals)))
        return left_alone(timed, dict.fromkeys(others, NOT_CHOSEN))

    def _timed(self, signal: Signal) -> Signal:
        phases = signal.phases[: self.phases]
        if self.keeps_to_plan or self.clearance is None:
            phases = tuple(Phase(phase.state, max(phase.min_green, self.min_green)) for phase in phases)
        else:
            phases = tuple(Phase(phase.state, self.min_green) for phase in phases)
        if self.clearance is None or not phases:
            return signal._replace(phases=phases)
        never_stop, lights = signal.plan.always_green, []
        for index, light in enumerate(signal.lights):
            yellow = min(self.clearance, max(PAPER_YELLOW, light.yellow if self.keeps_to_plan else 0.0))
            lights.append(
                light._replace(
                    yellow=yellow,
                    all_red=self.clearance - yellow,
                    red_yellow=0.0,
                    yields_directly=index in never_stop,
                    yield_time=0.0,
                    all_red_before=0.0,
                )
            )
        return signal._replace(
            phases=phases,
            lights=tuple(lights),
            traps=frozenset(),
            inner_lags=(),
            tails=(),
            always_stop=frozenset(range(len(lights))) - never_stop,
        )


FIELD = Protocol(
    "field",
    interval=6.0,
    min_green=5.0,
    max_red=120.0,
    clearance=None,
    phases=None,
    range_rule="route",
    ties="current",
    interlock=30.0,
    red_extension=20.0,
    stuck_turns=True,
    give_way=True,
    lag=True,
)
PAPER = Protocol(
    "paper",
    interval=10.0,
    min_green=5.0,
    max_red=None,
    clearance=5.0,
    phases=8,
    range_rule="road",
    ties="first",
    duration=3600.0,
    teleports=False,
    lane_changes=False,
)
PACED = replace(FIELD, pace=True, interval=3.0)
"""The field protocol for a pressure rule."""
SETTABLE = tuple(field.name for field in fields(Protocol) if field.name not in _NOT_SETTABLE)
FOR_PROTOCOL = "protocol."
_PREFIXED = tuple(FOR_PROTOCOL + key for key in SETTABLE)
PROTOCOL_KEYS = (*SETTABLE, *_PREFIXED)


def protocol_named(name: str) -> Protocol:
    for protocol in (FIELD, PAPER):
        if protocol.name == name:
            return protocol
    raise InputError(f"There is no protocol {name!r}. Choose field or paper.")


def protocol_settings(settings: Mapping[str, object], own: Collection[str]) -> dict[str, object]:
    """The protocol's share of the settings, beside a controller or recipe with the fields ``own``.

    A name that both have goes to the controller, unless it starts with ``protocol.``, as those of named flags do.
    """
    plain = {key: value for key, value in settings.items() if key in SETTABLE and key not in own}
    return plain | {key.removeprefix(FOR_PROTOCOL): value for key, value in settings.items() if key in _PREFIXED}


def with_rules(protocol: Protocol, rules: Mapping[str, object]) -> Protocol:
    """The protocol with a user's settings, as ``protocol_settings`` gives them."""
    return with_values(protocol, {**rules, "max_red_binds": True} if "max_red" in rules else rules)
