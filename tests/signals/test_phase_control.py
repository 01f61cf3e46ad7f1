"""Control of a cabinet phase by phase, with no simulator: the audit watches the lights."""

import numpy as np
import pytest

from g2ptool.model.cabinet_status import CabinetStatus, RingStatus
from g2ptool.model.events import Event
from g2ptool.model.lights import greens
from g2ptool.model.occupancy import Occupancy
from g2ptool.signals.phase_control import PhaseRequest
from tests.signals.street import FILES, Street
from tests.support import sweep

ALL = frozenset(range(1, 9))


class ByPhase(Street):
    """It reads the cabinets one second before each decision, as a run does."""

    def __init__(self, network, **settings):
        super().__init__(network, interval=2.0, **settings)
        self.signals.control_by_phase(True)
        self.signals.reset()
        self.is_crossing = np.array([movement.turn == "crossing" for movement in self.network.movements])
        self.nobody = np.zeros(len(self.present), bool)
        self.occupy()

    def occupy(self, **movements):
        self.signals.see_junctions(Occupancy(**dict.fromkeys(Occupancy._fields, self.nobody) | movements))

    def named(self, *names):
        present, self.present = self.present, self.nobody.copy()
        self.arrive(*names)
        named, self.present = self.present, present
        return named

    def run(self, request, *, seconds, before_each_second=lambda: None):
        """``request`` takes a cabinet's view."""
        signals = self.signals
        for _ in range(seconds // 2):
            now = signals.now
            signals.follow_phases({index: request(view) for index, view in signals.ring_views().items()})
            assert signals.advance([0, 0, 0]) == []
            orders = signals.orders(begin=0.0, at=now)
            self.rack.command(orders.commands, now)
            for tick in (now, now + 1):
                before_each_second()
                if tick > now:
                    signals.see_cabinets(self.rack.reports(orders.to_report, tick))
                    signals.see_standing(self.present.copy())
                self.audit.see_waiting(tick, self.present)
                self.rack.see_people(set(np.flatnonzero(self.present & self.is_crossing).tolist()), tick)
                changes = self.rack.step(tick)
                self.states |= dict(changes)
                self.audit.see_lights([(tick, *change) for change in changes])
                for index in np.flatnonzero(self.present):
                    movement = self.network.movements[index]
                    self.present[index] = movement.links[0].light not in greens(self.states[movement.signal])

    def times(self, event, phase):
        """In the first cabinet's log."""
        log = self.rack.logs()["1"].events
        return [time / 1000 for time, *entry in log if entry == [event, phase]]


def asking(calls=(), holds=ALL):
    return lambda view: PhaseRequest(frozenset(calls).intersection(view.rings.rings.places), frozenset(holds))


@pytest.mark.parametrize("name", FILES)
@sweep(range(24), usually=3)
def test_no_request_breaks_a_rule(network_of, name, seed):
    """People and vehicles come at random, vehicles linger in the junction, and the controller is obstinate or wild."""
    rng, street = np.random.default_rng(seed), ByPhase(network_of(name))
    assert len(street.signals.central.by_phase) == 3
    rate, holding, calling = rng.choice([0.002, 0.01, 0.1]), rng.choice([0.5, 0.98, 1]), rng.choice([0, 0.05, 0.5])

    def request(view):
        phases = list(view.rings.rings.places)
        return PhaseRequest(*(frozenset(p for p in phases if rng.random() < chance) for chance in (calling, holding)))

    def traffic():
        street.present |= rng.random(len(street.present)) < rate
        lingering = (rng.random(len(street.present)) < 0.1) & ~street.is_crossing
        street.occupy(in_the_way=lingering, moving=lingering)

    street.run(request, seconds=1500, before_each_second=traffic)
    assert street.audit.examples == []
    assert street.audit.longest_red > 20


def test_one_ring_ends_its_turn_while_the_other_is_in_its_minimum(network_of):
    """Phase 2 has 10 s of minimum green, and the turns have 5 s of yellow and all-red."""
    street = ByPhase(network_of("mill road"))
    street.run(asking(calls=[1, 5], holds=[1, 5]), seconds=40)
    street.run(asking(calls=[2, 6], holds=[2, 5]), seconds=8)
    street.run(asking(calls=[2, 6], holds=[2, 6]), seconds=10)
    assert street.times(Event.BEGIN_GREEN, 2)[-1] == 40 + 5
    assert street.times(Event.BEGIN_GREEN, 6)[-1] == 48 + 5


def test_a_walk_takes_its_own_time_however_long_its_green_is_held(network_of):
    street = ByPhase(network_of("mill road"))
    street.run(asking(calls=[2, 6], holds=[2, 6]), seconds=40)
    street.present |= street.is_crossing
    street.run(asking(calls=[4, 8], holds=[4, 8]), seconds=60)
    (walk,), (flashing,) = street.times(Event.BEGIN_WALK, 4), street.times(Event.BEGIN_PEDESTRIAN_CLEARANCE, 4)
    assert (walk, flashing) == (street.times(Event.BEGIN_GREEN, 4)[0], walk + 7)
    assert street.times(Event.BEGIN_YELLOW, 4) == []


def test_a_walk_on_recall_shows_only_when_called(network_of):
    street = ByPhase(network_of("lead-lag"))
    street.run(asking(calls=ALL, holds=()), seconds=200)
    assert len(street.times(Event.BEGIN_GREEN, 6)) > 2 and street.times(Event.BEGIN_WALK, 6) == []


def side_street_starts_after(street, name, **request):
    street.run(asking(calls=[2, 6], holds=[2, 6]), seconds=40)
    street.arrive(name)
    street.run(asking(**request), seconds=200)
    return street.times(Event.BEGIN_GREEN, 4)[0] - 40


def test_a_green_is_held_for_as_long_as_the_limit_on_waits_allows(network_of):
    """On the way to phase 4, the limit leaves room for a left turn of 10 s that nobody turns out to call."""
    street = ByPhase(network_of("mill road"))
    limit = street.signals.max_reds[0]
    assert limit - 18 <= side_street_starts_after(street, "SBT at 1") <= limit - 10


def test_a_maximum_green_ends_a_hold(network_of):
    street = ByPhase(network_of("mill road"), max_green=60.0)
    side_street_starts_after(street, "SBT at 1")
    assert 58 <= street.times(Event.BEGIN_YELLOW, 2)[0] - street.times(Event.BEGIN_GREEN, 2)[0] <= 60


@pytest.mark.parametrize("skip_empty", [True, False])
def test_a_phase_that_nobody_calls_is_skipped_unless_that_is_turned_off(network_of, skip_empty):
    street = ByPhase(network_of("mill road"), order="cyclic", skip_empty=skip_empty)
    side_street_starts_after(street, "SBT at 1", holds=())
    assert (street.times(Event.BEGIN_GREEN, 3) == []) == skip_empty


@pytest.mark.parametrize(
    ("is_moving", "settings", "later_by"),
    [(True, {}, 20), (False, {}, 4), (True, {"red_extension": 8.0}, 8), (True, {"sensing": "loops"}, 0)],
)
def test_the_all_red_is_extended_for_a_vehicle_in_the_way(network_of, is_moving, settings, later_by):
    clear, blocked = ByPhase(network_of("mill road")), ByPhase(network_of("mill road"), **settings)
    inside = blocked.named("EBT at 1")
    starts = []
    for street in (clear, blocked):
        street.run(asking(calls=[2, 6], holds=[2, 6]), seconds=40)
        if street is blocked:
            street.occupy(in_the_way=inside, moving=inside & is_moving)
        street.run(asking(calls=[4], holds=[4]), seconds=60)
        starts.append(street.times(Event.BEGIN_GREEN, 4)[0])
    assert starts[1] - starts[0] == later_by


@pytest.mark.parametrize("stuck_turns", [True, False])
def test_a_turn_that_finds_no_gap_gets_its_arrow(network_of, stuck_turns):
    street = ByPhase(network_of("permitted lefts"), stuck_turns=stuck_turns)
    street.run(asking(calls=[2, 6], holds=[2, 6]), seconds=40)
    street.occupy(waiting=street.named("EBL at 1"))
    street.run(asking(), seconds=int(street.signals.max_reds[0]))
    assert any(time > 40 for time in street.times(Event.BEGIN_GREEN, 5)) == stuck_turns


def test_with_over_two_seconds_between_decisions_control_goes_by_stages(network_of):
    signals = Street(network_of("mill road"), interval=3.0).signals
    signals.control_by_phase(True)
    assert not signals.central.by_phase


def test_a_ring_backs_up_only_after_the_other_has_gone_on_to_a_phase_that_is_due(network_of):
    """Against the yellow trap, backing up to 5 may end all greens together. Phase 2 would then wait for 6's walk."""
    street = ByPhase(network_of(next(iter(FILES))))
    control, empty = street.signals.central.by_phase[0], Occupancy(*[street.nobody] * len(Occupancy._fields))
    rings = RingStatus(1, 0, True, -9, 0), RingStatus(6, 1, True, -9, 20)
    control.see(CabinetStatus("r" * len(street.network.signals[0].lights), 0, rings, frozenset()))
    waiting, calls = street.named("EBT at 1"), []
    for now in (0, control.view(0, standing=waiting, occupancy=empty).longest_wait - 4):
        control.view(now, standing=waiting, occupancy=empty)
        control.follow(PhaseRequest(frozenset([5]), ALL), now=now, occupancy=empty)
        calls.append(control.commands.calls)
    assert calls == [{1, 2, 5, 6}, {1, 2, 6}]
