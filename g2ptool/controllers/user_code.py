"""Running a user's Python file, for the controller or the function in it."""

import sys
from pathlib import Path
from types import ModuleType

from g2ptool.errors import InputError


def module_from(path: Path) -> ModuleType:
    try:
        source = path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    module = ModuleType(f"g2ptool_user_{path.stem}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module  # dataclasses look their module up
    exec(compile(source, str(path), "exec"), vars(module))
    return module
