"""``simulate``: one controller on one scenario."""

import math
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from g2ptool.backends.description import RunDescription, signal_ids
from g2ptool.backends.simulators import Feature
from g2ptool.controllers import Plan
from g2ptool.controllers.loading import ControllerLike, blamed_on, blamed_on_stored_signals, configure, signals_under
from g2ptool.controllers.programs import ProgramFile
from g2ptool.errors import InputError
from g2ptool.formats.locate import PathLike, locate
from g2ptool.measures.results import RESULT_FILES, Results, write_results
from g2ptool.model.film import MOST_SIGHTINGS, FilmWindow, read_window, require_overlap
from g2ptool.outputs import OutputFolder, ShortPaths
from g2ptool.protocol import protocol_named
from g2ptool.run.assembly import open_run, simulator_for
from g2ptool.run.loop import Progress, Run
from g2ptool.timing.retimer import retimer_of


def simulate(
    scenario: PathLike | None = None,
    controller: ControllerLike = "g2p",
    *,
    net: PathLike | None = None,
    demand: PathLike | Sequence[PathLike] = (),
    backend: str | None = None,
    protocol: str = "field",
    settings: Mapping[str, object] | None = None,
    seed: int | None = None,
    begin: float | None = None,
    end: float | None = None,
    warmup: float | None = None,
    signals: Sequence[str] | None = None,
    traci: bool = False,
    gui: bool = False,
    sumo_options: Sequence[str] = (),
    out: PathLike | None = None,
    replay: bool = False,
    replay_window: str | None = None,
    progress: Progress | None = None,
) -> Results:
    """Run a scenario under a controller.

    Args:
        scenario: A configuration file, a folder that holds one, or a dataset's name. By default, the demo.
        controller: A built-in name, a ``.py`` file, a SUMO additional file of signal programs, the folder that
            ``train`` wrote, or a Controller. ``C:key=value,key=value`` adds settings.
        net, demand: A network file and its demand files, in place of a scenario.
        backend: ``sumo`` or ``cityflow``; by default, the scenario's own. For the other, it is converted on the fly.
        protocol: ``field`` or ``paper``.
        settings: Parameters of the controller or the protocol, such as ``{"max_red": 90}``.
        seed: By default, the scenario's own.
        begin, end: Seconds on the scenario's clock; by default, its own.
        warmup: Seconds after the begin that count in no average; by default, a built scenario's own, or 0.
        signals: The ids to control; by default, all that can be.
        traci, gui: Reach SUMO over TraCI, or watch in sumo-gui.
        sumo_options: Further arguments for SUMO.
        out: A folder for the summary, the trips and the signal timeline.
        replay: Add the files that the simulator's own viewer opens to ``out``, and on SUMO a page that plays the run.
        replay_window: ``BEGIN-END`` on the scenario's clock: what that page plays. By default, all that fits.
        progress: Called after each decision with the seconds done and their total, or None.

    Raises:
        InputError: A file, option or controller is wrong.
        SimulatorError: The simulator crashed.
    """
    if replay and out is None:
        raise InputError("--replay needs a folder to write to. Add --out.")
    if replay_window and not replay:
        raise InputError("--replay-window chooses what a replay shows. Add --replay.")
    window = read_window(replay_window) if replay_window else None
    chosen, rules = configure(controller, protocol_named(protocol), settings or {})
    description = RunDescription(
        source=locate(scenario, net, demand),
        backend=backend,
        protocol=rules,
        seed=seed,
        begin=begin,
        end=end,
        warmup=warmup,
        signals=signals_under(controller, signal_ids(signals)),
        adaptive=not isinstance(chosen, Plan),
        connection="gui" if gui else "traci" if traci else "libsumo",
        sumo_options=tuple(sumo_options),
        timeline=out is not None,
        replay=replay,
        filmed=FilmWindow(*(window or (0.0, math.inf)), MOST_SIGHTINGS) if replay else None,
    )
    if window:
        simulator_for(description).require(Feature.FILM)
    with ExitStack() as stack:
        with blamed_on_stored_signals(controller, signals):
            run = stack.enter_context(open_run(description, retime=retimer_of(chosen)))
        if window:
            require_overlap(window, begin=run.scenario.begin, end=run.scenario.end)
        inputs = list(run.scenario.inputs)
        if isinstance(chosen, ProgramFile):
            inputs.append(Path(chosen.path))
        folder = None if out is None else OutputFolder(Path(out), command="simulate", inputs=inputs)
        if folder:
            folder.spare_inputs(RESULT_FILES)
            stack.enter_context(folder.held())
        with blamed_on(controller):
            results = run.play(chosen, run.description.seed, progress=progress)
        if folder:
            named = [str(each) for each in (*inputs, *chosen.parameters.values())]
            results = _with_short_paths(results, ShortPaths(named=named, within=folder.path.absolute().parent))
            with folder.staged(retiring=["*"]) as stage:
                if replay:
                    results = _with_replay(results, run, stage)
                write_results(results, stage)
    return results


def _with_replay(results: Results, run: Run, folder: Path) -> Results:
    """Write it. The results get a note if its page is cut short."""
    from g2ptool.reports.replay import write_page

    set_by_us = {each.id for each in results.programs if each.source != "own" or each.cabinet}
    run.backend.save_replay(folder, [change for change in results.timeline if change[1] in set_by_us])
    window = run.description.filmed
    note = results.film and window and write_page(results, folder, wanted_until=window.end)
    return replace(results, notes=(*results.notes, note)) if note else results


def _with_short_paths(results: Results, short: ShortPaths) -> Results:
    return replace(
        results,
        scenario=short.of(results.scenario),
        parameters=short.of(results.parameters),
        log=short.of(results.log),
        notes=tuple(map(short.of, results.notes)),
        simulator_warnings=list(map(short.of, results.simulator_warnings)),
    )
