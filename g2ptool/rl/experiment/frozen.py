"""Scenarios and users' functions as bytes, so that a training needs no shared disk and no later edit can reach it."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path

import cloudpickle

from g2ptool.controllers.agents.features import Feature, FeatureLike, file_of, resolve
from g2ptool.controllers.user_code import UserFile
from g2ptool.formats.source import Source
from g2ptool.jobs.bundle import Bundle, bundle_of
from g2ptool.rl.spec import TrainingScenario
from g2ptool.run.loop import Run


class Freezer:
    """Gathers the files of an experiment's scenarios, each in a folder of its own."""

    def __init__(self) -> None:
        self._files: dict[str, bytes] = {}

    def frozen(self, course: TrainingScenario, run: Run) -> TrainingScenario:
        """The course with its run's files in the bundle, converted to its simulator if they were another's."""
        bundle, scenario = bundle_of(run.scenario), run.scenario
        folder = bundle.digest[:16]
        self._files |= {f"{folder}/{name}": content for name, content in bundle.files.items()}
        description = replace(
            course.run,
            source=Source(Path(folder, bundle.configuration)),
            backend=scenario.simulator,
            begin=scenario.begin,
            end=scenario.end,
            sumo_options=(),  # the bundle holds them
        )
        return replace(course, run=description)

    def bundle(self) -> Bundle:
        return Bundle(self._files, "")


def thawed(courses: Iterable[TrainingScenario], folder: Path) -> tuple[TrainingScenario, ...]:
    """Frozen courses, once their bundle is unpacked in the folder."""
    return tuple(
        replace(each, run=replace(each.run, source=Source(folder / str(each.run.source.configuration))))
        for each in courses
    )


@dataclass(frozen=True)
class FrozenFunction:
    """A state or a reward: a name, a pickled function, or a name with the content of its file."""

    pickled: bytes
    file: UserFile | None

    @classmethod
    def of(cls, feature: FeatureLike, known: dict[str, Feature]) -> "FrozenFunction":
        resolve(feature, known)  # a wrong name fails now, not in every training
        return cls(cloudpickle.dumps(feature), file_of(feature, known))

    def thawed(self, folder: Path) -> FeatureLike:
        """``folder`` is where to put the code, if that is needed."""
        feature = cloudpickle.loads(self.pickled)
        return feature if self.file is None else f"{self.file.placed(folder)}:{feature.rpartition(':')[2]}"
