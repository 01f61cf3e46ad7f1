"""A scenario while it is being built: first its network, then what was counted on it, then its demand."""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from g2ptool.building import routes
from g2ptool.building.from_counts import CountedJunction, wanted_by
from g2ptool.building.map_signals import note_tagged_signals
from g2ptool.building.matching import Given, Match, Matcher, Wanted, write_matches
from g2ptool.building.overlay import Overlay, by_layout, wanted_in
from g2ptool.building.places import Fit, MapJunction, places_in
from g2ptool.building.streets import Streets, Way
from g2ptool.building.synchro import SynchroNetwork, part_of_city
from g2ptool.building.synchro_signals import Cabinets
from g2ptool.building.targets import WARM_UP, Counted, review
from g2ptool.converters.report import Conversion
from g2ptool.errors import InputError, first_few
from g2ptool.formats import built
from g2ptool.formats.counts.junctions import Reading
from g2ptool.formats.counts.peak import chosen_starts
from g2ptool.formats.counts.times import DAY, in_words
from g2ptool.formats.model_file import write_model
from g2ptool.formats.osm import Extract
from g2ptool.formats.reading import chunks
from g2ptool.formats.scenario import read_scenario
from g2ptool.formats.source import Source
from g2ptool.formats.sumo.options import file_option, is_true
from g2ptool.formats.sumo.scenario import SumoScenario
from g2ptool.formats.sumo.stand_ins import tree_of, write_tree
from g2ptool.formats.utdf.junctions import described_by
from g2ptool.formats.utdf.lanes import driving_side_of
from g2ptool.formats.utdf.layout import SynchroLayout, SynchroMovement, layout_of
from g2ptool.formats.utdf.records import Utdf
from g2ptool.formats.utdf.timing import UNUSED_MAX_GREEN, SynchroController, controllers_of
from g2ptool.formats.utdf.unused import unknown_records, unused_records
from g2ptool.formats.xml import root_of
from g2ptool.formats.xml_out import element, write_xml
from g2ptool.model.lane_groups import junctions_of
from g2ptool.model.plans.rules import TimingRules
from g2ptool.model.volumes import BIN, HOUR

GUESSED_TIMING = "The signal timings are guesses, until a timing.csv replaces them (--timing)."
SYNTHETIC_DEMAND = "The demand is synthetic, until counts are given (--counts)."
STEERS_ROUND_AFTER = 30  # s that a vehicle has stood in a junction, in the way of others
_DEMAND = ("vehicle", "trip", "flow", "person", "personFlow", "container", "containerFlow", "interval", "calibrator")


class OpenMatches(Exception):
    """The match table has been written, and the user must complete it."""

    def __init__(self, matches: Sequence[Match]) -> None:
        super().__init__()
        self.matches = matches


@dataclass(kw_only=True)
class ScenarioDraft:
    folder: Path
    account: Conversion
    given_matches: Mapping[str, Given]
    is_left_hand: bool | None
    """None until it is known."""
    inputs: list[Path] = field(default_factory=list)
    """The files of the user's own scenario."""
    additional: list[str] = field(default_factory=list)
    counted: Counted | None = None
    has_guessed_plans: bool = False
    about: dict[str, Any] = field(default_factory=dict)
    """For build.json."""
    _streets: Streets = field(init=False)
    _step: float = 1.0
    _given: SumoScenario | None = None
    _has_whole_junctions: bool = False
    _synchro: tuple[SynchroLayout, Mapping[SynchroMovement, Way]] | None = None
    _cabinets: Cabinets = field(default_factory=Cabinets)
    _rules: Mapping[str, TimingRules] = field(default_factory=dict)
    _matches: list[Match] = field(default_factory=list)

    def from_synchro(self, utdf: Utdf, *, nodes: Sequence[int]) -> None:
        layout, controllers = self._read_synchro(utdf, nodes)
        if not layout.nodes or not layout.links:
            raise InputError(
                f"{utdf.path} has no [Nodes] and [Links], so no roads can be built from it. Export those too, or lay "
                "it on a SUMO network with --net."
            )
        if self.is_left_hand is None:
            self._assume_side(*driving_side_of(layout.groups.values()))
        network = SynchroNetwork(layout, controllers, self.folder, self.account, is_left_hand=bool(self.is_left_hand))
        self._streets, self.counted, self._has_whole_junctions = network.streets, network.counted(), True
        self._keep_synchro(utdf, layout, network.controllers, network.cabinets, network.ways())

    def _read_synchro(self, utdf: Utdf, nodes: Sequence[int]) -> tuple[SynchroLayout, list[SynchroController]]:
        layout, controllers = layout_of(utdf), controllers_of(utdf, at=nodes)
        if not any(layout.groups.values()):
            raise InputError(
                f"{utdf.path} has no movements under [Lanes], with their Up Node and Dest Node. Export it."
            )
        if not nodes:
            return layout, controllers
        part = part_of_city(layout, controllers, nodes)
        inside = sum(node not in part.nodes or part.nodes[node].kind != "external" for node in part.groups)
        self.account.note("dropped", "junctions", "they are not among --nodes", count=len(layout.groups) - inside)
        return part, controllers

    def _keep_synchro(
        self,
        utdf: Utdf,
        layout: SynchroLayout,
        controllers: Mapping[str, SynchroController],
        cabinets: Cabinets,
        ways: Mapping[SynchroMovement, Way],
    ) -> None:
        self._synchro, self._cabinets = (layout, ways), cabinets
        self._rules = {signal: controller.rules for signal, controller in controllers.items()}
        write_xml(self.folder / built.SIGNALS, "additional", cabinets.elements())
        doubts = [doubt for controller in controllers.values() for doubt in controller.doubts]
        if edited := [doubt.cells for doubt in doubts if doubt.what == UNUSED_MAX_GREEN]:
            self.account.caution(f"{UNUSED_MAX_GREEN} ({first_few(edited, 3, '; ')}). Change all three, or none.")
        nodes = dict.fromkeys(movement.node for movement in ways)
        for unused, records in unused_records(utdf, nodes):
            what = f"junctions' {unused.record} values"
            self.account.note("dropped", what, unused.reason, example=records.where(unused.record))
        unknown = list(unknown_records(utdf, nodes))
        for record in unknown:
            self.account.note("dropped", "records", "their names are not known", example=record)
        if unknown:
            self.account.caution(
                f"These records have names that are not known, and are left out: {first_few(unknown, 3, '; ')}."
            )
        (self.folder / built.SYNCHRO).write_bytes(utdf.patched({}))
        self.additional.append(built.SIGNALS)
        self.about["controllers"] = {signal: each.number for signal, each in controllers.items()}

    def _assume_side(self, is_left_hand: bool, evidence: str) -> None:
        self.is_left_hand, side = is_left_hand, "left" if is_left_hand else "right"
        how = f"judging by {evidence}" if evidence else "as nothing shows it"
        self.account.note("assumed", "driving side", f"the {side}, {how}; --driving-side sets it")
        if is_left_hand or not evidence:
            self.account.caution(f"Traffic keeps to the {side}, {how}. If that is wrong, give --driving-side.")

    def from_osm(self, path: Path) -> None:
        extract = Extract(path)
        if self.is_left_hand is None:
            self._assume_side(*extract.driving_side())
        fates = extract.write_network(self.folder / built.NET, is_left_hand=bool(self.is_left_hand))
        self._streets = streets = Streets(self.folder / built.NET)
        signals = len(streets.net.getTrafficLights())
        self.account.note("kept", "edges for cars", count=len(streets.edges))
        tagged = sum(fate == "junction" for fate in fates.values())
        self.account.note("kept", "signals", f"from {tagged} tagged nodes", count=signals)
        note_tagged_signals(fates, self.account)
        self.has_guessed_plans = True
        reason = "their ways have no maxspeed, so they are those of a town, mostly 50 km/h (31 mph)"
        self.account.note("assumed", "speed limits", reason, count=extract.ways_without_speed)
        self.account.note("assumed", "signal plans", "netconvert's fixed times", count=signals)
        self.account.note("assumed", "crossings", "wherever sidewalks meet a junction", count=len(streets.crosswalks))
        self.account.note("dropped", "kinds of feature", "paths, service roads and railways", count=3)
        self.account.caution(GUESSED_TIMING if signals else "The map has no signalised junction.")

    def from_sumo(self, source: Source) -> None:
        scenario = read_scenario(source)
        if not isinstance(scenario, SumoScenario):
            raise InputError(f"{scenario.name} is no SUMO scenario. Convert it first, with --to sumo.")
        self._given, self.inputs, self._step = scenario, list(scenario.inputs), scenario.step
        with (self.folder / built.NET).open("wb") as file:
            file.writelines(chunks(file_option(scenario.options, "net-file")[0]))
        self._streets = Streets(self.folder / built.NET)
        self.is_left_hand = is_true(root_of(self.folder / built.NET)[1].get("lefthand", "false"))
        for place, path in enumerate(file_option(scenario.options, "additional-files"), 1):
            root = tree_of(path, silenced=True)
            root[:] = [each for each in root if each.tag not in _DEMAND]
            self.additional.append(write_tree(root, self.folder / f"given-{place}.add.xml").name)
        self.account.note("kept", "network, with its signals and additional files")
        self.account.note(
            "dropped", "files of demand", "the counts replace them", count=len(scenario.contents.demand_files)
        )
        kept = ("net-file", "additional-files", "route-files", "begin", "end", "step-length")
        for option in (each for each in scenario.options if each not in kept):
            self.account.note("dropped", "options of the configuration", example=option)

    def lay_synchro_on(self, utdf: Utdf, *, nodes: Sequence[int]) -> None:
        assert self._given
        layout, controllers = self._read_synchro(utdf, nodes)
        layout = layout._replace(
            groups={
                n: own
                for n, own in layout.groups.items()
                if n not in layout.nodes or layout.nodes[n].kind != "external"
            }
        )
        places = self._places()
        found = self._fits(wanted_in(layout), places, known=by_layout(layout, places, self._streets))
        fits = {int(name): fit for name, fit in found.items()}
        overlay = Overlay(layout, controllers, fits, self._streets, is_left_hand=bool(self.is_left_hand))
        cabinets = overlay.cabinets(self._given.network.signals, self.account)
        for signal in (each for each in self._given.network.signals if each.id in overlay.controllers):
            if signal.plan.schedule or "synchro" in self._given.programs.names(signal.id):
                raise InputError(
                    f"Signal {signal.id} has a schedule or a Synchro plan already. Give --net the network alone."
                )
        self.counted = overlay.counted(self.account)
        self._keep_synchro(utdf, layout, overlay.controllers, cabinets, overlay.ways)

    def _places(self) -> list[MapJunction]:
        return list(places_in(self._streets, joined=not self._has_whole_junctions))

    def _fits(
        self, wanted: Sequence[Wanted], places: Sequence[MapJunction], *, known: Mapping[str, MapJunction] | None = None
    ) -> dict[str, Fit]:
        matches = Matcher(self._streets, places, self.given_matches).matches(wanted, known=known)
        self._matches += matches
        write_matches(self.folder / built.MATCH, self._matches)
        if open_ones := [each for each in matches if each.problem]:
            raise OpenMatches(open_ones)
        for each in matches:
            if each.fit:
                how = "by your table" if each.by == "table" else f"by their {each.by}; check {built.MATCH}"
                example = f"{each.counted} at {each.fit.place.id}"
                self.account.note("kept" if each.by == "table" else "assumed", "matches", how, example=example)
            else:
                self.account.note("dropped", "counted junctions", "they are not matched", example=each.counted)
        if not (fits := {each.counted: each.fit for each in matches if each.fit}):
            raise InputError(f"The match table leaves out every junction. Give at least one in {built.MATCH}.")
        return fits

    def take_counts(self, reading: Reading, *, day: datetime.date | None, period: tuple[int, int] | None) -> None:
        """``period`` is in seconds after midnight. The scenario's clock is then the time of day."""
        fits = self._fits([wanted_by(each) for each in reading.junctions.values()], self._places())
        junctions = [each for each in reading.junctions.values() if each.name in fits]
        starts = chosen_starts(junctions, day=day, period=period)
        seconds, start = period[1] - period[0] if period else HOUR, starts[0] % DAY
        of_synchro = self.counted
        if start < WARM_UP:  # the clock cannot begin before 0
            start += DAY
        self.counted = Counted(start=start, bins=seconds // BIN, targets=[])
        for counts, moment in zip(junctions, starts, strict=True):
            own = CountedJunction(counts, fits[counts.name], self._streets, start=moment, bins=self.counted.bins)
            self.counted.targets += own.targets(self.account)
            self.counted.people |= dict(own.people(self.account))
        self._fill_in(self.counted, of_synchro)
        periods = [f"{in_words(each)} to {in_words(each + seconds)}" for each in dict.fromkeys(starts)]
        self.about["periods"], chosen = periods, "" if period else "the peak hour, "
        self.account.note("kept" if period else "assumed", "period", chosen + "; ".join(periods))
        for note in reading.notes:
            self.account.note("assumed", "reading of the counts", note)
        self.account.cautions += reading.warnings
        if len(periods) > 1:
            self.account.caution("The junctions were counted on different days.")

    def _fill_in(self, counted: Counted, of_synchro: Counted | None) -> None:
        """Junctions with no counts keep Synchro's volumes, if there are any."""
        with_counts = {target.junction for target in counted.targets}
        counted_nodes = {node for junction in with_counts for node in junction.split()}
        if of_synchro:
            capacities = {target.way: target.capacity for target in of_synchro.targets}
            for target in counted.targets:
                target.capacity = capacities.get(target.way)
            for target in (each for each in of_synchro.targets if counted_nodes.isdisjoint(each.junction.split())):
                counted.targets.append(replace(target, rates=target.rates and target.rates[:1] * counted.bins))
            with_people = {crosswalk.signal for crosswalk in counted.people}
            counted.people |= {each: n for each, n in of_synchro.people.items() if each.signal not in with_people}
            self.account.note("dropped", "junctions' volumes in Synchro", "counts replace them", count=len(with_counts))
        with_volumes = {target.junction for target in counted.targets if target.hourly}
        for junction in sorted(with_volumes - with_counts):
            self.account.note("kept", "junctions' volumes in Synchro", "they have no counts", example=junction)
            self.account.caution(
                "Junctions with no counts keep Synchro's volumes. Check that those are of this period."
            )
        nodes = {node for junction in with_volumes for node in junction.split()}
        for place in (each for each in self._places() if each.signals and not nodes & set(each.nodes)):
            self.account.note("assumed", "signals with no counts", "they carry only what passes", example=place.id)
            self.account.caution("Some signals have no counts, so their side streets may be empty. See build.json.")

    def write_demand(self, *, hourly: float | None) -> None:
        path = self.folder / built.ROUTES
        if not self.counted:
            vehicles = routes.write_routes(path, routes.synthetic_trips(self._streets, hourly), people=[])
            self.account.note("assumed", "vehicles", "random trips across the map, in one hour", count=vehicles)
            self.account.caution(SYNTHETIC_DEMAND)
            return
        review(self.counted.targets, self._streets)
        people = list(routes.people_of(self.counted, self._streets))
        vehicles = routes.write_routes(path, routes.fitted_trips(self.counted, self._streets, self.account), people)
        self.account.note("kept", "movements' volumes", count=sum(each.is_loaded for each in self.counted.targets))
        reason = f"on routes that give those volumes, with {WARM_UP // 60} minutes of warm-up"
        self.account.note("added", "vehicles", reason, count=vehicles)
        self.account.note("added", "people", "each crosses one street", count=len(people))
        if not vehicles:
            self.account.caution("There are no volumes, so the scenario has no traffic. Add --counts.")

    def write_model(self) -> None:
        network = read_scenario(Source(net=self.folder / built.NET)).network
        targets = self.counted.targets if self.counted else []
        junctions = junctions_of(network, counted={self._streets.end_of(each.way[0]) for each in targets if each.way})
        if self._synchro:
            layout, ways = self._synchro
            movements = {(way[0], way[1]): movement for movement, way in ways.items()}
            junctions = described_by(layout, junctions, movements, with_bays=self._has_whole_junctions)
        volumes = self.counted.volumes() if self.counted else None
        write_model(self.folder / built.MODEL, junctions, volumes, self._cabinets.plans, self._rules)

    def write_configuration(self) -> None:
        options = {
            "net-file": built.NET,
            "route-files": built.ROUTES,
            "additional-files": ",".join(self.additional) or None,
            "begin": self.counted.start - WARM_UP if self.counted else 0,
            "end": self.counted.end if self.counted else HOUR,
            "step-length": self._step,
            "ignore-junction-blocker": STEERS_ROUND_AFTER,
        }
        entries = (element(name, {"value": value}) for name, value in options.items() if value is not None)
        write_xml(self.folder / built.CONFIGURATION, "configuration", entries)
