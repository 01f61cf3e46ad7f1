"""Known counts, written in random layouts, come back exactly or are refused."""

import csv
import random
from itertools import product

import openpyxl
import pytest

import g2ptool
from g2ptool import InputError
from tests.formats.test_counts import BOUND, COMES_FROM, TURNS, workbook
from tests.support import slow

ARMS = {"A": "North", "B": "East", "C": "South", "D": "West"}
CLOCKWISE = ["SB", "WB", "NB", "EB"]  # by the arm that each comes on
ARMS_ON = {"left": 1, "through": 2, "right": 3, "u-turn": 0}
CLASSES = {"car": "Cars", "truck": "Heavy Vehicles", "bus": "Buses"}
STREETS = ["Peak Road", "Summer Street", "Van Buren Ave", "Coach Road", "Morning Lane", "Hour Glass Way", "Elm St"]
REMARKS = ["Light rain in the afternoon", "Week ending 17 October", "Lane closed - trucks", "Cloud 80%", "Dry, 12 C"]


def time_text(minutes, clock):
    hour, minute = divmod(minutes % 1440, 60)
    twelve = f"{hour % 12 or 12}:{minute:02}"
    return {
        "24": f"{hour:02}:{minute:02}",
        "am pm": f"{twelve} {'AP'[hour >= 12]}M",
        "bare": twelve,
        "stamp": f"2026-10-{14 + minutes // 1440} {hour:02}:{minute:02}:00",
    }[clock]


def arms_of(way, turn):
    start = CLOCKWISE.index(way)
    return "ABCD"[start], "ABCD"[(start + ARMS_ON[turn]) % 4]


def header_of(layout, movements, streets):
    if layout == "codes":
        return [["Time", *(way + turn[0].upper() for way, turn in movements)]]
    if layout == "arms":
        key = [cell for arm, side in ARMS.items() for cell in (f"Arm {arm}:", f"{streets[arm in 'BD']} ({side})")]
        return [key, ["Time", *(" to ".join(arms_of(*each)) for each in movements)]]
    names = [
        BOUND[way] if layout == "bound" else f"{streets[way in ('EB', 'WB')]}\nFrom {COMES_FROM[way]}"
        for way, _ in movements
    ]
    merged = [name * (name != before) for before, name in zip(["", *names], names, strict=False)]
    return [["", *merged], ["Start Time", *(TURNS[turn] for _, turn in movements)]]


class RandomFile:
    def __init__(self, seed):
        self.chance = chance = random.Random(seed)
        self.layout = chance.choice(["codes", "bound", "from", "arms", "long", "entry"])
        self.clock = chance.choice(["24", "24", "am pm", "stamp", "bare"])
        self.order = chance.choice(["as counted", "as counted", "reversed", "as text", "shuffled"])
        first = 60 * chance.choice([6, 7, 7, 8, 10, 11, 12] if self.clock == "bare" else range(5, 20))
        if self.clock != "bare" and (self.clock == "stamp" or self.order == "as counted") and chance.random() < 0.2:
            first = 23 * 60
        self.times = [first + 15 * step for step in range(chance.choice([4, 8, 12]))]
        ways = chance.sample(CLOCKWISE, chance.randint(2, 4))
        self.movements = [(way, turn) for way in ways for turn in chance.sample(list(TURNS), chance.randint(2, 3))]
        self.classes = chance.choice([["all"], ["car", "truck"], list(CLASSES)])
        pairs = [chance.sample(STREETS, 2) for _ in range(chance.randint(1, 2))]
        self.junctions = {" & ".join(pair): pair for pair in pairs}
        cells = product(self.junctions, self.times, self.movements, self.classes)
        self.counts = {(name, time, *movement, kind): chance.randint(0, 99) for name, time, movement, kind in cells}

    def ordered(self, rows):
        if self.order == "shuffled":
            return self.chance.sample(rows, len(rows))
        return {"as counted": rows, "reversed": rows[::-1], "as text": sorted(rows, key=str)}[self.order]

    def block(self, name, kinds, title):
        """One junction's table of those classes together."""
        rows = [["Intersection:", name], ["Date:", "2026-10-14"], *[[title]] * bool(title)]
        rows += [[remark] for remark in self.chance.sample(REMARKS, self.chance.randint(0, 2))]

        def count(time, movement):
            return sum(self.counts[name, time, *movement, kind] for kind in kinds)

        if self.layout in ("long", "entry"):
            sides = BOUND if self.layout == "long" else COMES_FROM
            pairs = self.chance.choice([product(self.times, self.movements), self.by_movement()])
            body = [[time_text(t, self.clock), sides[m[0]], TURNS[m[1]], count(t, m)] for t, m in pairs]
            header = ["Time", "Direction" if self.layout == "long" else "Entry Direction", "Movement", "Volume"]
            return [*rows, header, *self.ordered(body)]
        header = header_of(self.layout, self.movements, self.junctions[name])
        table = [[time_text(time, self.clock), *(count(time, each) for each in self.movements)] for time in self.times]
        if self.chance.random() < 0.5:
            header[-1].append("Int. Total")
            table = [[*row, sum(row[1:])] for row in table]
        total = ["Total", *map(sum, zip(*(row[1:] for row in table), strict=True))]
        return [*rows, *header, *self.ordered(table), *[total] * self.chance.randint(0, 1), []]

    def by_movement(self):
        return ((time, movement) for movement in self.movements for time in self.times)

    def save(self, folder):
        groups = [([kind], CLASSES.get(kind)) for kind in self.classes]
        if len(groups) > 1 and self.chance.random() < 0.5:
            groups.insert(self.chance.randint(0, len(groups)), (self.classes, "Totals"))
        if self.chance.random() < 0.7:
            rows = [row for name in self.junctions for group in groups for row in self.block(name, *group)]
            with (path := folder / "site.csv").open("w", newline="", encoding="utf-8") as file:
                csv.writer(file, delimiter=self.chance.choice(",;\t")).writerows(rows)
            return path
        sheets = {
            title or "Counts": [row for name in self.junctions for row in self.block(name, kinds, None)]
            for kinds, title in groups
        }
        sheets["Motorcycles"] = self.block(next(iter(self.junctions)), self.classes, None)
        book = openpyxl.load_workbook(path := workbook(folder / "site.xlsx", sheets))
        book["Motorcycles"].sheet_state = "hidden"
        book.save(path)
        return path


@pytest.mark.parametrize("seeds", [range(60), pytest.param(range(60, 400), marks=slow)], ids=["a few", "many"])
def test_known_counts_come_back_exactly_or_are_refused(tmp_path, seeds):
    refused = []
    for seed in seeds:
        file = RandomFile(seed)
        try:
            found = g2ptool.counts(file.save(tmp_path))
        except InputError as error:
            refused.append((seed, str(error)))
            continue
        expected = {(name, time_text(time, "stamp")[:-3], *rest): n for (name, time, *rest), n in file.counts.items()}
        assert {(name, start, *rest): n for name, start, _, *rest, n in found.rows()} == expected, seed
        assert not found.summary["warnings"], seed
    assert len(refused) < 0.05 * len(seeds), refused
