"""A picture of an episode as it stands: the lanes, the vehicles on them, and the light at each stop line."""

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from numpy.typing import NDArray

from g2ptool.converters.to_map import drawing_of
from g2ptool.model import geometry
from g2ptool.model.lights import Right
from g2ptool.run.loop import Run

SIZE, DOTS_PER_INCH = (8, 6), 100
FRAMES_PER_SECOND = 10
LIGHT_COLOURS = {Right.NONE: "#d7191c", Right.PERMITTED: "#a6d96a", Right.PROTECTED: "#1a9641"}
MOVING, HALTED = "#2c7bb6", "#1b1b1b"


class Picture:
    def __init__(self, run: Run, *, in_a_window: bool) -> None:
        self._run, self._in_a_window, self._shapes = run, in_a_window, drawing_of(run.scenario).lanes
        if in_a_window:
            from matplotlib import pyplot

            self._figure = pyplot.figure(figsize=SIZE, dpi=DOTS_PER_INCH)
        else:
            self._figure = Figure(figsize=SIZE, dpi=DOTS_PER_INCH)
        self._axes = axes = self._figure.add_axes((0.02, 0.02, 0.96, 0.92))
        axes.add_collection(LineCollection(self._shapes, colors="#cccccc", linewidths=1.5, zorder=0))
        axes.autoscale_view()
        axes.set_aspect("equal", adjustable="datalim")
        axes.set_axis_off()
        stop_lines = {
            link.from_lane: index
            for index, movement in reversed(list(enumerate(run.network.movements)))
            if movement.from_road >= 0 and not movement.inside and run.signals.controlled[movement.signal]
            for link in movement.links
        }
        self._lit_movements = list(stop_lines.values())
        self._vehicles = axes.scatter([], [], s=7)
        east, north = np.transpose([self._shapes[lane][-1] for lane in stop_lines])
        self._lights = axes.scatter(east, north, s=14, marker="s")

    def _update(self) -> None:
        """Vehicles inside junctions are left out."""
        lanes, network = self._run.true_lanes, self._run.network
        on_lanes, points = np.flatnonzero(lanes.lane >= 0), []
        for lane, position in zip(lanes.lane[on_lanes].tolist(), lanes.position[on_lanes].tolist(), strict=True):
            shape = self._shapes[lane]
            metres = max(position, 0.01) / network.lanes[lane].length * geometry.length(shape)
            points.append(geometry.part_of(shape, 0, metres)[-1])
        self._vehicles.set_offsets(np.reshape(points, (-1, 2)))
        self._vehicles.set_color([HALTED if is_halted else MOVING for is_halted in lanes.halted[on_lanes]])
        self._lights.set_color([LIGHT_COLOURS[right] for right in self._run.signals.rights()[self._lit_movements]])
        self._axes.set_title(f"{self._run.lanes.time:.0f} s")

    def pixels(self) -> NDArray[np.uint8]:
        """(height, width, red green blue)."""
        self._update()
        canvas = FigureCanvasAgg(self._figure)
        canvas.draw()  # type: ignore[no-untyped-call]
        return np.array(canvas.buffer_rgba())[..., :3]  # type: ignore[no-untyped-call]

    def show(self) -> None:
        from matplotlib import pyplot

        self._update()
        pyplot.pause(1 / FRAMES_PER_SECOND)

    def close(self) -> None:
        if self._in_a_window:
            from matplotlib import pyplot

            pyplot.close(self._figure)
