"""A training run's folder: its checkpoints, log and curve, and what it takes to resume."""

import math
import shutil
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from g2ptool.controllers.agents import BEST, LAST
from g2ptool.controllers.agents.checkpoints import FORMAT_VERSION, Checkpoint, load_checkpoint, save_checkpoint
from g2ptool.controllers.agents.networks import Design
from g2ptool.errors import InputError
from g2ptool.outputs import OutputFolder, names_only, staged, write_csv, write_json
from g2ptool.rl.recipes import Recipe
from g2ptool.rl.replay import Episode
from g2ptool.settings import shown

SUMMARY, LOG, CURVE, RESUME, STATE = "training.json", "log.csv", "curve.png", "resume", "state.pt"
RESULTS, RUN_FILES = (BEST, LAST, SUMMARY, LOG, CURVE), "episode-*.npz"
SCORES = ("travel_time", "delay", "safety_violations")
COLUMNS = ("episode", "seconds", "loss", "exploring_travel_time", *SCORES)
OPTIONAL = {"choose_on": "--choose-on", "start_from": "--from"}
"""The keys that only some identities have, and their flags."""
NAMED_DIFFERENCES = 4  # another recipe differs in dozens


def refuse_another_run(folder: Path, stored: Checkpoint, identity: dict[str, Any]) -> None:
    """A release that lacked a setting stored no value for it, and acted as its default does."""
    defaults = {"protocol": identity["protocol"], "recipe": asdict(Recipe()), "design": Design._field_defaults}
    stored = stored | {key: values | stored.get(key, {}) for key, values in defaults.items()}
    stored |= {key: names_only(stored[key]) for key in identity.keys() & stored.keys()}  # release 0.1 kept full paths
    keys = [key for key in dict.fromkeys([*identity, *OPTIONAL]) if key != "code"]
    if different := [key for key in keys if stored.get(key) != identity.get(key)]:
        named = " and ".join(OPTIONAL.get(key, key) for key in different)
        details = [each for key in different for each in _differences(key, stored.get(key), identity.get(key))]
        how = f" ({'; '.join(details[:NAMED_DIFFERENCES])})" if details else ""
        raise InputError(f"{folder} holds a run with another {named}{how}. Choose another --out.")
    for role, checksum in identity.get("code", {}).items():
        if stored.get("code", {}).get(role, checksum) != checksum:
            raise InputError(
                f"The code of the {role} has changed since the run in {folder}. Restore it, or choose another --out."
            )


def models_in(experiment: Path) -> list[Path]:
    """The folders of an experiment's models that have a checkpoint by now."""
    return sorted(path.parent for path in experiment.glob(f"*-seed*/{BEST}"))


def refuse_another_experiment(out: Path, identity: dict[str, Any]) -> None:
    """The models in an experiment's folder all have the same scenarios and rules, so the first speaks for them all."""
    shared = {key: identity[key] for key in ("protocol", "backend", "scenario", *OPTIONAL) if key in identity}
    for folder in models_in(out):
        if stored := _if_undamaged(folder / BEST):
            refuse_another_run(folder, stored, shared)
            return


def _if_undamaged(path: Path) -> Checkpoint | None:
    """A damaged checkpoint is mended or named when its own training resumes."""
    try:
        return load_checkpoint(path)
    except InputError:
        return None


def refuse_mixing(out: Path, *, several: bool) -> None:
    """A folder is one model, or holds a folder for each of several. As a controller it could not be both."""
    if several and (out / BEST).exists():
        raise InputError(
            f"{out} holds a single model. Choose another --out for several. "
            "To reuse this model there, move its folder in and name it after its agent and seed, as g2p-mplight-seed0."
        )
    if not several and not (out / BEST).exists() and models_in(out):
        raise InputError(f"{out} holds an experiment of several models. Choose another --out for a single one.")


def _differences(key: str, stored: Any, wanted: Any) -> Iterator[str]:
    """Each setting that differs, in words. Checksums and the numbers of signals would tell the user nothing."""
    if isinstance(stored, dict) and isinstance(wanted, dict):
        for name in wanted:
            yield from _differences(name, stored.get(name), wanted[name])
    elif stored != wanted and key not in OPTIONAL:
        in_words = {"checksums": "the files differ", "signals": "the controlled signals differ"}
        yield in_words.get(key, f"{key} is {shown(stored)} there, and {shown(wanted)} now")


def is_finished(folder: Path, identity: dict[str, Any]) -> bool:
    """Whether the folder holds that whole training, undamaged. If it holds another, it is refused."""
    best, last, state = (_if_undamaged(folder / name) for name in (BEST, LAST, f"{RESUME}/{STATE}"))
    for stored in filter(None, (best, last, state)):
        refuse_another_run(folder, stored, identity)
    output = OutputFolder(folder, command="train", inputs=())
    is_whole = all(output.is_unchanged(name) for name in RESULTS) and not any((folder / RESUME).glob(RUN_FILES))
    return is_whole and last is not None and last["episode"] == identity["recipe"]["episodes"]


def files_in(folder: Path) -> dict[str, bytes]:
    """All that a training has written, by relative path."""
    paths = [*(folder / name for name in RESULTS), folder / RESUME / STATE, *(folder / RESUME).glob(RUN_FILES)]
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths if path.is_file()}


def store_files(output: OutputFolder, files: dict[str, bytes]) -> None:
    """Write what ``files_in`` gave elsewhere. The state moves in last, so that a kill leaves one that resumes."""
    with output.staged() as stage:
        for name in files.keys() & RESULTS:
            (stage / name).write_bytes(files[name])
    with staged(output.path / RESUME) as stage:
        for name in files.keys() - RESULTS:
            (stage / Path(name).name).write_bytes(files[name])
    for path in (output.path / RESUME).glob(RUN_FILES):
        if f"{RESUME}/{path.name}" not in files:
            path.unlink()


class TrainingRecord:
    """``identity`` is all that decides the model. A folder that holds another run is refused."""

    def __init__(self, output: OutputFolder, identity: dict[str, Any], selection: str) -> None:
        folder, self._selection = output.path, selection
        self._output, self._folder, self._identity = output, folder, identity
        self._state_file = folder / RESUME / STATE
        self.log: list[dict[str, float]] = []
        self.parts: dict[str, list[float]] = {}
        self.best: Checkpoint | None = None
        self.last: Checkpoint | None = None
        self.learner: dict[str, Any] | None = None
        self.rounds = self.decisions = self.oldest = 0
        self.seconds = 0.0
        for path in (self._state_file, folder / LAST, folder / BEST):
            if path.exists():
                stored = self._load(path)
                refuse_another_run(folder, stored, identity)
                if path == self._state_file:
                    vars(self).update(stored["progress"])
                    break
        with staged(folder / RESUME):
            pass  # fails now, not after the first episode, if the folder cannot be written

    def _load(self, path: Path) -> Checkpoint:
        try:
            return load_checkpoint(path)
        except InputError as error:
            raise InputError(f"{error} {self._how_to_recover(path)}") from None

    def _how_to_recover(self, path: Path) -> str:
        lost = self._folder / RESUME if path.parent.name == RESUME else path
        return f"Restore it, or remove {lost} to train again from the start."

    def episodes(self, *, until: int) -> Iterator[tuple[int, Episode]]:
        """The runs in the replay memory, each with the number of its round."""
        for number in range(self.oldest, until):
            path = self._episode_file(number)
            try:
                with path.open("rb") as file, np.load(file, allow_pickle=False) as arrays:
                    episode = Episode(**arrays)
            except (OSError, EOFError, ValueError, TypeError, zipfile.BadZipFile, zlib.error):
                raise InputError(f"{path} is missing or damaged. {self._how_to_recover(path)}") from None
            yield number, episode

    def _episode_file(self, number: int) -> Path:
        return self._folder / RESUME / f"episode-{number}.npz"

    def row(self, episode: int) -> dict[str, float]:
        """The log's. Episode 0 is a model before it is fine-tuned."""
        if not any(row["episode"] == episode for row in self.log):
            self.log = sorted([*self.log, {"episode": episode}], key=lambda row: row["episode"])
        return next(row for row in self.log if row["episode"] == episode)

    def gathered(self, name: str, value: float, *, of: int) -> list[float]:
        """This episode's values so far, with the new one. It has ``of`` in the end, one from each scenario."""
        before = self.parts.get(name, [])
        self.parts[name] = [*before, value] if len(before) < of else [value]
        return self.parts[name]

    def evaluated(self, checkpoint: Checkpoint) -> None:
        self.last = self._identity | checkpoint
        if self.best is None or checkpoint["travel_time"] < self.best["travel_time"]:
            self.best = self.last

    def _write_results(self) -> None:
        with self._output.staged() as stage:
            write_csv(stage / LOG, COLUMNS, ([row.get(key, math.nan) for key in COLUMNS] for row in self.log))
            if self.best and self.last:
                save_checkpoint(stage / BEST, self.best)
                save_checkpoint(stage / LAST, self.last)
                write_json(stage / SUMMARY, self.summary())

    def save(self, episode: Episode | None) -> None:
        """The state goes last, so that a kill at any moment leaves one that resumes."""
        self._write_results()
        keys = ("log", "parts", "best", "last", "learner", "rounds", "decisions", "oldest", "seconds")
        with staged(self._folder / RESUME) as stage:
            if episode is not None:
                arrays: dict[str, Any] = episode.arrays()
                np.savez_compressed(stage / self._episode_file(self.rounds - 1).name, **arrays)
            save_checkpoint(
                stage / self._state_file.name, self._identity | {"progress": {k: getattr(self, k) for k in keys}}
            )
        for number in range(self.oldest):
            self._episode_file(number).unlink(missing_ok=True)

    def summary(self) -> dict[str, Any]:
        assert self.best and self.last
        keys = ("episode", *SCORES)
        start = {"start": {key: self.log[0][key] for key in keys}} if "start_from" in self._identity else {}
        return {
            "format_version": FORMAT_VERSION,
            **self._identity,
            "provenance": self.last["provenance"],
            "warnings": self.best.get("warnings", []),
            "seconds": round(self.seconds, 1),
            **start,
            "best": {key: self.best[key] for key in keys},
            "last": {key: self.last[key] for key in keys},
            "best_chosen_by": self._selection,
        }

    def finish(self) -> None:
        """Draw the curve, and drop the replay that only resuming needs."""
        self._write_results()  # again, as one may have been damaged or removed since the last round
        self.draw()
        for leftover in [*self._folder.glob(".g2ptool-*"), *(self._folder / RESUME).glob(".g2ptool-*")]:
            shutil.rmtree(leftover, ignore_errors=True)
        for path in (self._folder / RESUME).glob(RUN_FILES):
            path.unlink()

    def draw(self) -> None:
        from matplotlib.figure import Figure
        from matplotlib.ticker import MaxNLocator

        figure = Figure(figsize=(7, 4), layout="constrained")
        axes = figure.subplots()
        for key, label, colour in (
            ("exploring_travel_time", "exploring", "#999999"),
            ("travel_time", "greedy", "#0072B2"),
        ):
            rows = [row for row in self.log if key in row]
            axes.plot([row["episode"] for row in rows], [row[key] for row in rows], ".-", label=label, color=colour)
        if self.best:
            point = self.best["episode"], self.best["travel_time"]
            axes.plot(*point, "*", markersize=12, color="#D55E00", label=f"best: {point[1]:.1f} s")
        axes.set(xlabel="Episodes", ylabel="Average travel time (s)", title=self._identity["agent"])
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        axes.legend()
        with self._output.staged() as stage:
            figure.savefig(stage / CURVE, dpi=120)
