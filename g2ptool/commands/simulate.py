"""``simulate``: one controller on one scenario."""

from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from g2ptool.backends.description import RunDescription, signal_ids
from g2ptool.controllers import Plan
from g2ptool.controllers.loading import ControllerLike, blamed_on, configure
from g2ptool.controllers.programs import ProgramFile
from g2ptool.errors import InputError
from g2ptool.formats.locate import PathLike, locate
from g2ptool.measures.results import RESULT_FILES, Results, write_results
from g2ptool.outputs import OutputFolder, ShortPaths
from g2ptool.protocol import protocol_named
from g2ptool.run.assembly import open_run
from g2ptool.run.loop import Progress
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
        replay: On CityFlow, add the files that its viewer opens to ``out``.
        progress: Called after each decision with the seconds done and their total, or None.

    Raises:
        InputError: A file, option or controller is wrong.
        SimulatorError: The simulator crashed.
    """
    if replay and out is None:
        raise InputError("--replay needs a folder to write to. Add --out.")
    chosen, rules = configure(controller, protocol_named(protocol), settings or {})
    description = RunDescription(
        source=locate(scenario, net, demand),
        backend=backend,
        protocol=rules,
        seed=seed,
        begin=begin,
        end=end,
        warmup=warmup,
        signals=signal_ids(signals),
        adaptive=not isinstance(chosen, Plan),
        connection="gui" if gui else "traci" if traci else "libsumo",
        sumo_options=tuple(sumo_options),
        timeline=out is not None,
        replay=replay,
    )
    with ExitStack() as stack:
        run = stack.enter_context(open_run(description, retime=retimer_of(chosen)))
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
                write_results(results, stage)
                if replay:
                    run.backend.save_replay(stage)
    return results


def _with_short_paths(results: Results, short: ShortPaths) -> Results:
    return replace(
        results,
        scenario=short.of(results.scenario),
        parameters=short.of(results.parameters),
        log=short.of(results.log),
        notes=tuple(map(short.of, results.notes)),
        simulator_warnings=list(map(short.of, results.simulator_warnings)),
    )
