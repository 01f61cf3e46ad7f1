"""What a user says of count files, where the files themselves leave it open."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from g2ptool.errors import InputError
from g2ptool.formats.counts.words import UNCOUNTED, classes_called, meaning_of
from g2ptool.formats.tables import plain
from g2ptool.formats.workbooks import Sheet


@dataclass(frozen=True, kw_only=True)
class Choices:
    clock: int | None = None
    """12 or 24: that of the times with no AM or PM."""
    day_first: bool = False
    classes: Mapping[str, str] = field(default_factory=dict)
    """Our class, or "none", by the file's name for it."""
    arms: Mapping[str, str] = field(default_factory=dict)
    """The point of the compass at which each arm lies, by its letter."""

    def __post_init__(self) -> None:
        if self.clock not in (None, 12, 24):
            raise InputError(f"--clock is 12 or 24, not {self.clock!r}.")
        for name, ours in self.classes.items():
            if ours.lower() != "none" and not classes_called(ours):
                raise InputError(
                    f"--class {name}={ours}: use car, van, truck, bus, motorcycle, bicycle, pedestrian, total or none."
                )
        for letter, point in self.arms.items():
            if not (re.fullmatch(r"[A-Ha-h1-8]", letter) and meaning_of(point).point):
                raise InputError(f"--arm {letter}={point}: give the arm's letter and where it lies, as in A=north.")

    def with_our_classes(self, sheet: Sheet) -> Sheet:
        """The sheet, with our name in place of each class that the user has named."""
        ours = {plain(own).casefold(): UNCOUNTED if to.lower() == "none" else to for own, to in self.classes.items()}

        def renamed(cell: Any) -> Any:
            return ours.get(plain(cell).casefold(), cell) if isinstance(cell, str) else cell

        if not ours:
            return sheet
        return sheet._replace(name=renamed(sheet.name), rows=[list(map(renamed, row)) for row in sheet.rows])
