"""Signals, their cabinets and the audit, with no simulator."""

from dataclasses import replace

import numpy as np

from g2ptool.measures.audit.observer import Audit, AuditLimits
from g2ptool.measures.audit.original import original_of
from g2ptool.measures.audit.standard import control_standard
from g2ptool.model.lights import greens
from g2ptool.protocol import FIELD
from g2ptool.signals.machine import Signals
from g2ptool.signals.rack import Rack
from g2ptool.signals.wiring import wirings_of
from tests.synchro_files import TIMES, SynchroFile


def lead_lag():
    """At node 1 both main-road lefts may also go on a permitted green, one of them lags, and a right turn overlaps."""
    file = SynchroFile().without(*TIMES).set("Phases", "BRP", 1, D5=122, D6=121)
    file.set("Lanes", "PermPhase1", 1, EBL=6, WBL=2, NBL=8, SBL=4).set("Lanes", "Phase2", 1, WBR=7)
    file.set("Phases", "Yellow", 1, D1=3.3, D6=4.6).set("Phases", "AllRed", 1, D4=2.4, D8=0.5)
    return file.set("Phases", "LeadingWalk", 1, D4=3).set("Phases", "Recall", 1, D6=2)


def permitted_lefts():
    return (
        SynchroFile().set("Lanes", "PermPhase1", 1, EBL=2, WBL=6, NBL=8, SBL=4).set("Phases", "MinGreen", 1, D1=9, D2=6)
    )


FILES = {"mill road": SynchroFile, "lead-lag": lead_lag, "permitted lefts": permitted_lefts}


class Street:
    """Stands in for the loop and the simulator. Whoever comes to a red light stays until it is green."""

    def __init__(self, network, **settings):
        self.protocol = replace(FIELD, **settings)
        self.signals = signals = Signals(self.protocol.applied(network), self.protocol, 1.0)
        self.network = network = signals.network
        self.rack = Rack(wirings_of(network, new_plans={}, controlled=signals.rings), begin=0.0, tick=1.0)
        self.rack.start({})
        standards = {index: control_standard(original_of(network, index), self.protocol) for index in signals.rings}
        self.audit = Audit(
            AuditLimits(network, standards), max_red=dict(enumerate(signals.max_reds)), begin=0.0, step=1.0
        )
        self.present, self.states = np.zeros(len(network.movements), bool), {}

    def stage(self, *phases, walks=(), signal=0):
        return self.signals.rings[signal].stages.index((frozenset(phases), frozenset(walks)))

    def showing(self, signal=0):
        return sorted(self.rack.reports([signal], self.signals.now)[signal].greens)

    def step(self, requests):
        signals, now = self.signals, self.signals.now
        signals.see(self.present)
        self.audit.see_waiting(now, self.present)
        assert signals.advance(requests) == []
        orders = signals.orders(begin=0.0, at=now)
        self.rack.command(orders.commands, now)
        for tick in range(now, signals.now):
            changes = self.rack.step(tick)
            self.states |= dict(changes)
            self.audit.see_lights([(tick, *change) for change in changes])
            for index in np.flatnonzero(self.present) if changes else ():
                movement = self.network.movements[index]
                self.present[index] = movement.links[0].light not in greens(self.states[movement.signal])
        signals.see_cabinets(self.rack.reports(orders.to_report, signals.now))

    def ask_for(self, stage, *, seconds):
        """Of the first signal. Returns each set of phases that it showed."""
        shown = []
        for _ in range(seconds // self.signals.interval):
            self.step([stage, 0, 0])
            shown += [self.showing()] if [self.showing()] != shown[-1:] else []
        return shown

    def arrive(self, *names):
        for index, movement in enumerate(self.network.movements):
            plan = self.network.signals[movement.signal].plan
            self.present[index] |= plan.movements[movement.links[0].light].partition(",")[0] in names
