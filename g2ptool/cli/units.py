"""Feet or metres in what a command prints."""

from collections.abc import Callable, Mapping
from functools import cache
from pathlib import Path
from typing import Any

from g2ptool.model.units import UNITS, UnitSystem, has_a_length, unit_system


def in_units(chosen: str | None, *, folder: Callable[[], Path | None]) -> Callable[[str], str]:
    """What rewrites a sentence's lengths. By default they are in the units of the Synchro file in a scenario's folder.

    That file can take a second to read, so it is read only for a sentence that needs it.
    """

    @cache
    def system() -> UnitSystem:
        from g2ptool.formats import built
        from g2ptool.formats.utdf.layout import units_of_file
        from g2ptool.formats.utdf.records import Utdf

        if given := unit_system(chosen):
            return given
        found = folder()
        return units_of_file(Utdf(found / built.SYNCHRO)) if found and (found / built.SYNCHRO).is_file() else "si"

    return lambda text: UNITS[system()].in_sentence(text) if has_a_length(text) else text


def scenario_folder(arguments: Mapping[str, Any]) -> Path | None:
    """Of the scenario that a command's arguments name."""
    from g2ptool.formats.locate import locate

    source = locate(arguments["scenario"], arguments["net"], arguments["demand"])
    file = source.configuration or source.net
    return file.parent if file else None
