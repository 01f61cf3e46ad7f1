"""From what a user asks for to a study's cases: each alternative in each period, read, checked and ready to run."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from tempfile import mkdtemp
from typing import NamedTuple, TypeVar

from g2ptool.backends.description import RunDescription, signal_ids
from g2ptool.backends.simulators import SIMULATORS, Feature
from g2ptool.controllers import Controller, Plan
from g2ptool.controllers.agents import model_file
from g2ptool.controllers.loading import (
    BUILT_IN,
    NAMES,
    blamed_on_stored_signals,
    configure,
    deciding_in,
    is_model,
    overridden,
    resolved,
    settings_for_each,
    settings_in_force,
    signals_under,
    split_settings,
)
from g2ptool.controllers.programs import SHEET, WORKBOOK, ProgramFile, TimingSheet
from g2ptool.controllers.tuned import tuned_file
from g2ptool.controllers.user_code import UserFile
from g2ptool.errors import InputError, suggest
from g2ptool.formats.cityflow.scenario import CityFlowScenario
from g2ptool.formats.locate import locate
from g2ptool.formats.scenario import Scenario, check_size
from g2ptool.formats.source import Source
from g2ptool.jobs.bundle import Bundle, bundle_of
from g2ptool.jobs.software import software
from g2ptool.model.film import FilmWindow, overlaps, read_window, require_overlap
from g2ptool.outputs import distinct_names, names_only, scratch_folder
from g2ptool.protocol import FOR_PROTOCOL, protocol_named
from g2ptool.run.assembly import network_for, scenario_for, simulator_for
from g2ptool.study.jobs import LiveJob, StudyJob
from g2ptool.study.record import traced_window
from g2ptool.study.site_map import SiteMap, site_of
from g2ptool.study.spec import EVERY_PERIOD, Alternative, OnSimulator, Period, Reference, StudySpec
from g2ptool.timing.retimer import retimer_of
from g2ptool.timing.sheets.reader import period_called

# SUMO's router then never learns of queues, so every trip takes the way that is fastest on empty roads.
FIXED_ROUTES = ("--device.rerouting.adaptation-interval", "0")

SIGHTINGS_IN_A_STUDY = 1_000_000  # in each film, as a report holds several

_Value = TypeVar("_Value")


class LoadedScenario(NamedTuple):
    """A scenario as it was read, which several cases may share."""

    scenario: Scenario
    bundle: Bundle
    site: SiteMap
    drawn_with: Callable[[int], Bundle] | None = None
    """Where a conversion has drawn the vehicles of random flows: the bundle with those of another seed."""

    def bundle_for(self, seed: int | None) -> Bundle:
        return self.drawn_with(seed) if self.drawn_with and seed is not None else self.bundle


@dataclass(frozen=True, kw_only=True)
class Case:
    alternative: str
    period: str
    loaded: LoadedScenario
    controller: Controller
    job: StudyJob
    """Still without a seed and a demand factor."""
    inputs: list[Path]
    """Its scenario's files, and its controller's."""
    is_only_a_reference: bool = False
    what_ifs: str = ""
    """In words."""


def cases_of(
    spec: StudySpec, *, file: Path | None, are_to_be_retimed: bool = False, are_run: bool = True
) -> list[Case]:
    """By period, and then by alternative. An alternative with no name gets its controller's.

    Cases that ``are_to_be_retimed`` get all the study's settings, whether or not their own controller takes them.
    Only one that is to be run has its timing sheet refused for a yellow trap.
    """
    with scratch_folder() as scratch:
        cases = [
            case
            for period in spec.periods
            for case in _cases_in(
                period, spec, file=file, scratch=scratch, refuses_idle=not are_to_be_retimed, are_run=are_run
            )
        ]
    _check_signal_ids(spec, cases, file)
    with _blamed_on_key(file, "replay_window"):
        return _with_film_windows(cases, spec.replay_window)


def _with_film_windows(cases: list[Case], chosen: str | None) -> list[Case]:
    """A period that the ``chosen`` window misses has its baseline's usual one."""
    window, baselines = read_window(chosen) if chosen else None, {case.period: case for case in reversed(cases)}
    windows = {period: traced_window(case.loaded.scenario) for period, case in baselines.items()}
    if window:
        first = cases[0].loaded.scenario
        SIMULATORS[first.simulator].require(Feature.FILM)
        runs = {period: case.job.run for period, case in baselines.items()}
        reached = [period for period, run in runs.items() if overlaps(window, begin=run.begin or 0, end=run.end)]
        if not reached:
            require_overlap(window, begin=first.begin, end=first.end)
        windows |= dict.fromkeys(reached, window)

    def filmed(case: Case) -> Case:
        run = replace(case.job.run, filmed=FilmWindow(*windows[case.period], SIGHTINGS_IN_A_STUDY))
        return replace(case, job=replace(case.job, run=run))

    return list(map(filmed, cases))


def _cases_in(
    period: Period, spec: StudySpec, *, file: Path | None, scratch: Path, refuses_idle: bool, are_run: bool
) -> list[Case]:
    controllers = [_of(each.controller or each.plan, period) or "plan" for each in spec.alternative]
    protocol, shares = protocol_named(spec.protocol), [spec.settings] * len(controllers)
    for alternative, controller in zip(spec.alternative, controllers, strict=True):
        with _blamed_on(file, alternative, period):
            deciding = overridden(deciding_in(spec.settings), alternative.settings)
            configure(controller, protocol, deciding, refuses_idle=False)
    if refuses_idle:
        with _blamed_on_key(file, "settings"):
            own_settings = [each.settings for each in spec.alternative]
            shares = settings_for_each(controllers, protocol, spec.settings, own_settings)

    scenarios: dict[RunDescription, LoadedScenario] = {}
    cases: list[Case] = []
    for alternative, given, share in zip(spec.alternative, controllers, shares, strict=True):
        with _blamed_on(file, alternative, period):
            settings = overridden(share, alternative.settings)
            _, rules = configure(given, protocol, settings, refuses_idle=refuses_idle)
            shared = _description(spec, alternative, period, needs_source=file is not None)
            as_read = replace(shared, protocol=replace(protocol, walking_speed=rules.walking_speed))
            if as_read not in scenarios:
                scenarios[as_read] = _load(as_read, spec, Path(mkdtemp(dir=scratch)))
            baseline = cases[0].loaded if cases else scenarios[as_read]
            signals = signals_under(given, signal_ids(alternative.signals or spec.signals))
            run = replace(shared, signals=signals, warmup=baseline.scenario.warmup)
            with blamed_on_stored_signals(given, alternative.signals or spec.signals):
                case = _case(given, settings, run, scenarios[as_read], period=period.name, is_run=are_run)
            _check_comparable(case, cases)
        name, is_reference = alternative.name or case.alternative, isinstance(alternative, Reference)
        case = replace(case, what_ifs=spec.what_ifs_in_words(alternative, period.name))
        cases.append(replace(case, alternative=name, period=period.name, is_only_a_reference=is_reference))
    return _named_apart(cases, controllers)


def _named_apart(cases: list[Case], controllers: Sequence[str]) -> list[Case]:
    """Of those that would share a name, each that comes from a file of its own goes by that. Any other is numbered."""
    given = [
        case.controller.path if isinstance(case.controller, TimingSheet) else split_settings(each)[0]
        for case, each in zip(cases, controllers, strict=True)
    ]
    named: list[Case] = []
    for number, (case, own) in enumerate(zip(cases, given, strict=True), start=1):
        name = case.alternative
        rivals = [other for each, other in zip(cases, given, strict=True) if each.alternative == name and other != own]
        if rivals and own not in NAMES:
            file = distinct_names([Path(str(each)) for each in (own, *rivals)])[0]
            file = f"{case.controller.name}/{file}" if file in (SHEET, WORKBOOK) else file
            name = file + name.removeprefix(case.controller.name) if name.startswith(case.controller.name) else file
        is_taken = any(each.alternative == name for each in named)
        named.append(replace(case, alternative=f"{name} ({number})" if is_taken else name))
    return named


def _of(by_period: Mapping[str, _Value], period: Period) -> _Value | None:
    return by_period.get(period.name, by_period.get(EVERY_PERIOD))


def _first(*values: _Value | None) -> _Value | None:
    return next((value for value in values if value is not None), None)


@contextmanager
def _blamed_on_key(file: Path | None, key: str, *, quoted: bool = True) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        if file is None:
            raise
        raise InputError(f"{file}: {f'key {key!r}' if quoted else key}: {error}") from None


def _blamed_on(file: Path | None, alternative: Alternative, period: Period) -> AbstractContextManager[None]:
    where = f"alternative {alternative.name!r}" + (f" in the period {period.name!r}" if period.name else "")
    return _blamed_on_key(file, where, quoted=False)


def _source(spec: StudySpec, alternative: Alternative, period: Period, *, is_needed: bool) -> Source:
    """The alternative's files go before the period's, and those before the study's."""
    own_scenario = _of(alternative.scenario, period) or period.scenario
    scenario = own_scenario or spec.scenario
    net = alternative.net or (None if own_scenario else spec.net)
    demand = _of(alternative.demand, period) or period.demand or (None if own_scenario else spec.demand) or ()
    if is_needed and not (scenario or net):
        raise InputError("it has no network. Give the key 'scenario', or 'net' with 'demand'.")
    if is_needed and scenario and net:  # another network under the same configuration
        return replace(locate(scenario, None, demand), net=Path(net))
    return locate(scenario, net, demand)


def _description(spec: StudySpec, alternative: Alternative, period: Period, *, needs_source: bool) -> RunDescription:
    description = RunDescription(
        source=_source(spec, alternative, period, is_needed=needs_source),
        backend=period.backend if isinstance(period, OnSimulator) else spec.backend,
        protocol=protocol_named(spec.protocol),
        begin=_first(period.begin, spec.begin),
        end=_first(period.end, spec.end),
        warmup=_first(period.warmup, spec.warmup),
        sumo_options=(*spec.sumo_options, *(("--scale", repr(alternative.growth)) if alternative.growth != 1 else ())),
    )
    if spec.routes == "fixed" and Feature.SUMO_OPTIONS not in simulator_for(description).lacks:  # others never choose
        return replace(description, sumo_options=(*description.sumo_options, *FIXED_ROUTES))
    return description


def _load(description: RunDescription, spec: StudySpec, scratch: Path) -> LoadedScenario:
    simulator_for(description)
    scenario = scenario_for(description, scratch)
    check_size(scenario, scale=max(spec.scale))

    @cache
    def drawn_with(seed: int) -> Bundle:
        with scratch_folder() as folder:
            return bundle_of(scenario_for(replace(description, seed=seed), folder))

    is_one_draw = isinstance(scenario, CityFlowScenario) and scenario.is_one_draw
    return LoadedScenario(scenario, bundle_of(scenario), site_of(scenario), drawn_with if is_one_draw else None)


def _case(
    given: str,
    settings: Mapping[str, object],
    description: RunDescription,
    loaded: LoadedScenario,
    *,
    period: str,
    is_run: bool,
) -> Case:
    scenario, (name, stored, in_its_name) = loaded.scenario, resolved(given)
    settings = settings_in_force(stored, settings, in_its_name)
    controller, protocol = configure(name, description.protocol, settings, refuses_idle=False)
    if isinstance(controller, TimingSheet) and not controller.period:
        controller.period = period_called(period, Path(controller.path))
    run = replace(
        description,
        backend=scenario.simulator,
        protocol=protocol,
        adaptive=not isinstance(controller, Plan),
        begin=scenario.begin,
        end=scenario.end,
        sumo_options=(),  # the bundle holds them
        timeline=True,
        own_outputs=False,
        detailed=True,
    )
    own = {key: value for key, value in controller.parameters.items() if {key, FOR_PROTOCOL + key} & set(settings)}
    job = StudyJob(run=run, controller=str(name), settings=own, software=software(scenario.simulator))
    # A wrong --signals, or a network with none to control, fails now and not in every run.
    network = network_for(replace(run, adaptive=type(controller) is not Plan), scenario)
    if retime := retimer_of(controller, refuses_traps=is_run):
        SIMULATORS[scenario.simulator].require(Feature.SIGNAL_PROGRAMS)
        job = replace(job, retiming=retime(scenario, network, protocol))
    files = list(scenario.inputs)
    if isinstance(controller, ProgramFile):  # whose programs travel as the retiming
        files.append(Path(controller.path))
        job = replace(job, controller="plan", settings={})
    elif isinstance(name, Controller):
        job = LiveJob(**vars(replace(job, controller=controller.name)), instance=controller)
    elif name not in BUILT_IN:
        files.append(model_file(str(name)) if is_model(name) else Path(str(name)))
        job = replace(job, controller=files[-1].name, controller_file=UserFile.read(files[-1]))
    label = controller.name
    if stored and (file := tuned_file(split_settings(given)[0])):
        files.append(file)
        label += f" from {file.absolute().parent.name}"
    if in_its_name:
        label += ":" + ",".join(f"{key}={value}" for key, value in names_only(in_its_name).items())
    return Case(alternative=label, period="", loaded=loaded, controller=controller, job=job, inputs=files)


def _check_comparable(case: Case, others: list[Case]) -> None:
    """An alternative's own scenario can bring other times than the baseline's."""

    def span(of: Case) -> str:
        run = of.job.run
        return f"on {run.backend} from {run.begin:.10g} s " + (
            "with no end" if run.end is None else f"to {run.end:.10g} s"
        )

    if others and span(case) != span(others[0]):
        raise InputError(f"it runs {span(case)}, but the baseline {span(others[0])}. Give 'begin', 'end' or 'backend'.")


def _check_signal_ids(spec: StudySpec, cases: list[Case], file: Path | None) -> None:
    anywhere = {place.signal for case in cases for place in case.loaded.site.places}
    in_baseline = {signal.id for signal in cases[0].loaded.scenario.network.signals}
    wanted = [("key 'junctions'", name, anywhere) for name in spec.junctions]
    wanted += [(f"corridor {c.name!r}, key 'signals'", name, in_baseline) for c in spec.corridor for name in c.signals]
    for where, name, known in wanted:
        if name not in known:
            raise InputError(
                f"{file}: {where}: the network has no signal {name!r}.{suggest(name, known)} "
                "`g2ptool inspect` lists them."
            )
