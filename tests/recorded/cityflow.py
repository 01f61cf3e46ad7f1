"""Plays back what the real engine answered in one run, and fails if it is driven in any other way.

To record again, with CityFlow installed: G2PTOOL_RECORD=1 pytest tests/backends/test_cityflow.py -k recording
"""

import importlib
import json
import os
import sys
from pathlib import Path

RECORDING = Path(__file__).with_name("grid.json")
SNAPSHOTS = ("get_vehicle_speed", "get_vehicle_distance", "get_lane_vehicles")


class Playback:
    def __init__(self, config, threads):
        self.recording = json.loads(RECORDING.read_text())

    def reset(self):
        self.step, self.phases = 0, []

    def set_random_seed(self, seed):
        assert seed == 0

    def set_tl_phase(self, signal, phase):
        self.phases.append([signal, phase])

    def next_step(self):
        assert self.phases == self.recording["phases"].get(str(self.step), []), f"other lights at step {self.step}"
        self.step, self.phases = self.step + 1, []

    def get_leader(self, vehicle):
        first, last = self.recording["present"].get(vehicle, (0, -1))
        if not first <= self.step <= last:
            raise RuntimeError(f"Vehicle '{vehicle}' not found")
        return ""

    def __getattr__(self, name):
        return lambda: self.recording["snapshots"][str(self.step)][name]


class Recorder:
    def __init__(self, config, threads):
        sys.path.remove(str(RECORDING.parent))
        del sys.modules["cityflow"]
        self.engine = importlib.import_module("cityflow").Engine(config, threads)
        self.recording, self.step = {"phases": {}, "present": {}, "snapshots": {}}, 0

    def set_tl_phase(self, signal, phase):
        self.recording["phases"].setdefault(self.step, []).append([signal, phase])
        self.engine.set_tl_phase(signal, phase)

    def next_step(self):
        self.engine.next_step()
        self.step += 1
        for vehicle in self.engine.get_vehicles(True):
            self.recording["present"].setdefault(vehicle, [self.step, None])[1] = self.step

    def get_lane_vehicles(self):
        snapshot = self.recording["snapshots"][self.step] = {name: getattr(self.engine, name)() for name in SNAPSHOTS}
        self.recording["average_travel_time"] = self.engine.get_average_travel_time()
        RECORDING.write_text(json.dumps(self.recording, separators=(",", ":")) + "\n")
        return snapshot["get_lane_vehicles"]

    def __getattr__(self, name):
        return getattr(self.engine, name)


Engine = Recorder if os.environ.get("G2PTOOL_RECORD") else Playback
