"""200 G2P episodes in a row on one CityFlow engine, with the memory of both processes (Linux)."""

import os
import sys
from pathlib import Path

from common import header, row

from g2ptool.backends.description import RunDescription
from g2ptool.controllers import G2P
from g2ptool.formats.locate import locate
from g2ptool.protocol import PAPER
from g2ptool.run.assembly import open_run


def megabytes(pid):
    return int(Path(f"/proc/{pid}/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 2**20


header("Episode", "Travel time, s", "Main process, MB", "Engine process, MB")
with open_run(RunDescription(source=locate(sys.argv[1] if sys.argv[1:] else "hangzhou-1"), protocol=PAPER)) as run:
    for episode in range(1, 201):
        results = run.play(G2P(), seed=0)
        if episode in (1, 10, 50, 100, 200):
            row(
                episode,
                f"{results.avg_travel_time:.2f}",
                megabytes("self"),
                megabytes(run.backend._worker._process.pid),
            )
