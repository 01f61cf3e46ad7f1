"""A training run's folder: its checkpoints, log and curve, and what it takes to resume."""

import math
import shutil
import zipfile
from pathlib import Path
from typing import Any

import numpy as np

from g2ptool.controllers.agents.checkpoints import (
    BEST,
    FORMAT_VERSION,
    LAST,
    Checkpoint,
    load_checkpoint,
    save_checkpoint,
)
from g2ptool.errors import InputError
from g2ptool.outputs import OutputFolder, staged, write_csv, write_json
from g2ptool.rl.replay import Episode

SUMMARY, LOG, CURVE, RESUME = "training.json", "log.csv", "curve.png", "resume"
COLUMNS = ("episode", "seconds", "loss", "exploring_travel_time", "travel_time", "delay", "safety_violations")
SELECTION = "the shortest travel time in a greedy run on the training scenario, at the scenario's own seed"


class Record:
    """``identity`` is all that decides the model. A folder that holds another run is refused."""

    def __init__(self, output: OutputFolder, identity: dict[str, Any]) -> None:
        folder = output.path
        self._output, self._folder, self._identity = output, folder, identity
        self._state_file = folder / RESUME / "state.pt"
        self.log: list[dict[str, float]] = []
        self.best: Checkpoint | None = None
        self.last: Checkpoint | None = None
        self.learner: dict[str, Any] | None = None
        self.rounds = self.decisions = self.oldest = 0
        self.seconds = 0.0
        for path in (self._state_file, folder / LAST, folder / BEST):
            if path.exists():
                self._check(stored := self._load(path))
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

    def _check(self, stored: Checkpoint) -> None:
        # A release that lacked one of the protocol's settings stored no value for it.
        stored = stored | {"protocol": self._identity["protocol"] | stored.get("protocol", {})}
        if different := [key for key, value in self._identity.items() if stored.get(key) != value]:
            raise InputError(
                f"{self._folder} holds a run with another {' and '.join(different)}. Choose another --out."
            )

    def episodes(self, until: int) -> list[Episode]:
        loaded = []
        for path in map(self._episode_file, range(self.oldest, until)):
            try:
                with path.open("rb") as file, np.load(file, allow_pickle=False) as arrays:
                    loaded.append(Episode(**arrays))
            except (OSError, EOFError, ValueError, TypeError, zipfile.BadZipFile):
                raise InputError(f"{path} is missing or damaged. {self._how_to_recover(path)}") from None
        return loaded

    def _episode_file(self, number: int) -> Path:
        return self._folder / RESUME / f"episode-{number}.npz"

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
        keys = ("log", "best", "last", "learner", "rounds", "decisions", "oldest", "seconds")
        with staged(self._folder / RESUME) as stage:
            if episode is not None:
                np.savez(stage / self._episode_file(self.rounds - 1).name, **episode._asdict())
            save_checkpoint(
                stage / self._state_file.name, self._identity | {"progress": {k: getattr(self, k) for k in keys}}
            )
        for number in range(self.oldest):
            self._episode_file(number).unlink(missing_ok=True)

    def summary(self) -> dict[str, Any]:
        assert self.best and self.last
        keys = ("episode", "travel_time", "delay", "safety_violations")
        return {
            "format_version": FORMAT_VERSION,
            **self._identity,
            "provenance": self.last["provenance"],
            "warnings": self.best.get("warnings", []),
            "seconds": round(self.seconds, 1),
            "best": {key: self.best[key] for key in keys},
            "last": {key: self.last[key] for key in keys},
            "best_chosen_by": SELECTION,
        }

    def finish(self) -> None:
        """Draw the curve, and drop the replay that only resuming needs."""
        self._write_results()  # again, as one may have been damaged or removed since the last round
        for leftover in [*self._folder.glob(".g2ptool-*"), *(self._folder / RESUME).glob(".g2ptool-*")]:
            shutil.rmtree(leftover, ignore_errors=True)
        for path in (self._folder / RESUME).glob("episode-*.npz"):
            path.unlink()
        self.draw()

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
