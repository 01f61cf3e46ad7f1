"""Convert every scenario under a folder to the other simulator, and list what each one lost.

python converters/folder.py networks converted
"""

import sys
from pathlib import Path

import g2ptool


def main(source: Path, out: Path) -> int:
    configurations = [(path, "cityflow") for pattern in ("*.sumocfg", "*.sumo.cfg") for path in source.rglob(pattern)]
    configurations += [(path, "sumo") for path in source.rglob("config*.json")]
    failures = 0
    for path, to in sorted(configurations):
        target = out / path.relative_to(source).with_suffix("")
        try:
            report = g2ptool.convert(path, to=to, out=target)
        except g2ptool.G2PToolError as error:
            failures += 1
            print(f"{path}: {error}", file=sys.stderr)
        else:
            print(f"{path} -> {target}", *report.losses, sep="\n    ")
    return 2 if failures else 0


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    sys.exit(main(Path(sys.argv[1]), Path(sys.argv[2])))
