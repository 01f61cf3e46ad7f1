"""Makes the package's pretrained G2P-MPLight, from drawn scenarios alone. A second run resumes in FOLDER.

python benchmarks/pretrain.py FOLDER
"""

import shutil
import sys
from pathlib import Path

from generator import FOR_AGENTS, generate

import g2ptool
from g2ptool.controllers.agents import BEST, PRETRAINED

TRAINED_ON = range(FOR_AGENTS, FOR_AGENTS + 48)
CHOSEN_ON = range(TRAINED_ON.stop, TRAINED_ON.stop + 8)
EPISODES = 3
END = 1200  # s


def scenario(folder: Path, number: int) -> Path:
    """Made only once: netconvert writes the date into each network, and a training resumes only on the same files."""
    if not (folder / str(number) / "run.sumocfg").exists():
        generate(number, folder / str(number))
    return folder / str(number)


def main(folder: Path):
    trained = g2ptool.train(
        [scenario(folder, number) for number in TRAINED_ON],
        "g2p-mplight",
        choose_on=[scenario(folder, number) for number in CHOSEN_ON],
        recipe="general",
        settings={"episodes": EPISODES},
        end=END,
        check_seeds=0,
        out=folder / "model",
    )
    target = shutil.copyfile(trained.folder / BEST, PRETRAINED["g2p-mplight"])
    print(f"{target}: {target.stat().st_size / 1000:.0f} kB, {trained.summary['best']}")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]))
