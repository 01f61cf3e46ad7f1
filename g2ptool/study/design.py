"""From what a user asks for to a study's jobs."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from g2ptool.backends.simulators import SIMULATORS, Feature
from g2ptool.controllers import Plan
from g2ptool.controllers.loading import BUILT_IN, configure, is_model, settings_for_each
from g2ptool.model.description import RunDescription
from g2ptool.model.protocol import FOR_PROTOCOL
from g2ptool.run.assembly import network_for
from g2ptool.scenarios.locate import PathLike
from g2ptool.study.jobs import Job, software
from g2ptool.timing.retimer import retimer_of


def jobs_by_label(
    controllers: Sequence[PathLike], settings: Mapping[str, object], description: RunDescription, scenario: Any
) -> dict[str, Job]:
    """Each controller's job, still without a seed and a demand factor. ``scenario`` is in the simulator's format."""
    shared = replace(
        description,
        backend=scenario.simulator,
        begin=scenario.begin,
        end=scenario.end,
        sumo_options=(),  # the bundle holds them
        own_outputs=False,
        detailed=True,
    )
    jobs: dict[str, Job] = {}
    for given, share in zip(controllers, settings_for_each(controllers, shared.protocol, settings), strict=True):
        controller, protocol = configure(given, shared.protocol, share)
        job = Job(
            run=replace(shared, protocol=protocol, adaptive=not isinstance(controller, Plan)),
            controller=str(given),
            settings={
                key: value for key, value in controller.parameters.items() if {key, FOR_PROTOCOL + key} & set(share)
            },
            software=software(scenario.simulator),
        )
        if retime := retimer_of(controller):
            SIMULATORS[scenario.simulator].require(Feature.SIGNAL_PROGRAMS)
            job = replace(job, retiming=retime(scenario, network_for(job.run, scenario), protocol))
        if given not in BUILT_IN:
            path = Path(given, "best.pt") if is_model(given) and Path(given).is_dir() else Path(given)
            job = replace(job, controller=path.name, controller_file=path.read_bytes())
        jobs[controller.name if controller.name not in jobs else f"{controller.name} ({len(jobs) + 1})"] = job
    return jobs
