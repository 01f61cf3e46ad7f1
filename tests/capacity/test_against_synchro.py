"""Our figures against those that Synchro printed, or wrote into its own files."""

import csv
from functools import cache

import pytest

import g2ptool
from tests.capacity.printed import BESIDE_OURS
from tests.support import slow
from tests.synchro_check import cells
from tests.synchro_reports import distinct_blocks

COMPUTED = ("SatFlow", "SatFlowPerm", "SatFlowRTOR", "Lane Group Flow", "ActGreen", "LostTime", "HeadwayFact")
blocks_of = cache(distinct_blocks)


@pytest.mark.parametrize(
    ("kinds", "seconds", "share", "least", "count"),
    [
        (("two-way stop", "all-way stop", "roundabout"), 0.5, 0.03, 0.95, 203),
        (("signal",), 1.0, 0.05, 0.9, 186),
    ],
    ids=["signs", "signals"],
)
def test_delays_are_those_of_synchros_reports(data, kinds, seconds, share, least, count):
    blocks = [(block, inputs) for block, inputs in blocks_of(data / "synchro-reports") if block.kind in kinds]
    pairs = [pair for block, inputs in blocks for pair in BESIDE_OURS[block.kind](block, inputs)]
    misses = [pair for pair in pairs if not pair.is_within(seconds, share)]
    assert len(pairs) == count
    assert len(misses) <= (1 - least) * count, misses


def saturation_flows(path, folder):
    """Synchro's and ours, for each through group with no left turns, from a copy without Synchro's results."""
    rows = list(csv.reader(path.read_text(encoding="utf-8-sig", errors="replace").splitlines()))
    with (folder / "bare.csv").open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows(row for row in rows if not row or row[0].strip() not in COMPUTED)
    printed = cells(path)
    for row in g2ptool.analyze(folder / "bare.csv").capacity:
        if row["level"] == "lane group" and row["lane_group"] in ("T", "TR") and row["saturation_flow"] and row["flow"]:
            cell = printed["[Lanes]"][row["junction"]]["SatFlow"].get(row["approach"] + "T", "")
            if cell.isdecimal() and int(cell):
                yield int(cell), row["saturation_flow"]


@slow
def test_through_groups_have_synchros_saturation_flows(data, tmp_path):
    files = [*sorted(data.glob("utdf/*/*.csv")), *sorted(data.glob("arterials/*.csv"))]
    pairs = [pair for path in files for pair in saturation_flows(path, tmp_path)]
    within = sum(abs(ours - printed) <= 0.05 * printed for printed, ours in pairs)
    assert len(pairs) > 750
    assert within >= 0.9 * len(pairs), (within, len(pairs))
