"""Everything is declared in pyproject.toml, except that the demo scenario is copied into the wheel."""

from pathlib import Path

from setuptools import setup
from setuptools.command.build_py import build_py


class BuildWithDemo(build_py):
    def run(self) -> None:
        super().run()
        demo = Path(self.build_lib, "g2ptool", "demo")
        self.mkpath(str(demo))
        for source in Path("networks", "arterial").glob("arterial.*"):
            self.copy_file(str(source), str(demo / source.name))


setup(cmdclass={"build_py": BuildWithDemo})
