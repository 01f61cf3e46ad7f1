"""Running a user's Python file, for the controller or the function in it."""

import ast
import importlib.util
import sys
import sysconfig
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from importlib.machinery import PathFinder
from pathlib import Path
from types import ModuleType

from g2ptool.errors import InputError

_PYTHONS_OWN = [Path(sysconfig.get_path(name)).resolve() for name in ("stdlib", "purelib", "platlib")]
_INSTALLED = (*_PYTHONS_OWN, Path(__file__).resolve().parents[1])

_helpers: set[str] = set()  # the modules of the user's that the last file imported as it was loaded
_added_folders: list[str] = []  # to the import path, for that file


def is_installed(path: Path) -> bool:
    """Whether a file belongs to Python, to g2ptool or to an installed package."""
    resolved = path.resolve()
    return "site-packages" in resolved.parts or any(map(resolved.is_relative_to, _INSTALLED))


def module_from(path: Path) -> ModuleType:
    """As in a script, it can import the files beside it. They are read anew each time, as it is itself."""
    source = _read(path)
    module = ModuleType(f"g2ptool_user_{path.stem}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module  # dataclasses look their module up
    with _importing_from(path.absolute().parent):
        exec(compile(source, str(path), "exec"), vars(module))
    return module


def _read(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None


@contextmanager
def _importing_from(folder: Path) -> Iterator[None]:
    """The folder comes first on the import path. It then stays on as the last, for imports inside functions."""
    _forget_helpers()
    importlib.invalidate_caches()
    before, wrote_bytecode = set(sys.modules), sys.dont_write_bytecode
    sys.path.insert(0, str(folder))
    sys.dont_write_bytecode = True  # Python would take it for current after an edit within the same second
    try:
        yield
    finally:
        sys.dont_write_bytecode = wrote_bytecode
        sys.path.remove(str(folder))
        if str(folder) not in sys.path:
            sys.path.append(str(folder))
            _added_folders.append(str(folder))
        for name in set(sys.modules) - before:
            file = getattr(sys.modules[name], "__file__", None)
            if file and not is_installed(Path(file)):
                _helpers.add(name)


def _forget_helpers() -> None:
    """So that an edited one is read again, and another folder's of the same name is not taken for it."""
    if not (_helpers or _added_folders):
        return
    for name, module in list(sys.modules.items()):
        file, top = Path(getattr(module, "__dict__", {}).get("__file__") or ""), name.partition(".")[0]
        places = (Path(folder, each) for folder in _added_folders for each in (top, f"{top}.py"))
        if name in _helpers or (any(map(file.is_relative_to, places)) and not is_installed(file)):
            del sys.modules[name]
    sys.path[:] = [entry for entry in sys.path if entry not in _added_folders]
    _helpers.clear()
    _added_folders.clear()


@dataclass(frozen=True)
class UserFile:
    """A user's file as bytes, so that a run needs no shared disk. A Python file has its helpers with it."""

    path: Path
    content: bytes = field(repr=False)
    helpers: dict[str, bytes] = field(repr=False)
    """By relative path: the modules of the user's that its ``import`` statements lead to."""

    @classmethod
    def read(cls, path: Path) -> "UserFile":
        content, helpers = _read(path), dict[str, bytes]()
        unread = [content] if path.suffix == ".py" else []
        while unread:
            for name in _imported_in(unread.pop()):
                found = _helper_called(name, folder=path.absolute().parent)
                unread += [source for place, source in found.items() if place not in helpers]
                helpers |= found
        return cls(path.absolute(), content, helpers)

    def placed(self, scratch: Path) -> Path:
        """The file itself if it is here and unchanged, so that it finds its data. Otherwise a copy in ``scratch``."""
        with suppress(OSError):
            if self.path.read_bytes() == self.content:
                return self.path
        for name, content in (self.helpers | {self.path.name: self.content}).items():
            (scratch / name).parent.mkdir(parents=True, exist_ok=True)
            (scratch / name).write_bytes(content)
        return scratch / self.path.name


def _imported_in(source: bytes) -> Iterator[str]:
    """The top-level names."""
    with suppress(SyntaxError, ValueError):  # which running it will report
        for node in ast.walk(ast.parse(source)):
            if isinstance(node, ast.Import):
                yield from (each.name.partition(".")[0] for each in node.names)
            elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
                yield node.module.partition(".")[0]


def sources_of(name: str, *, folder: Path) -> dict[str, Path]:
    """By relative path: the files of the module or package that a file in the folder would import by that name."""
    spec = PathFinder.find_spec(name, [str(folder), *sys.path])
    if spec is None:
        with suppress(ImportError, ValueError):
            spec = importlib.util.find_spec(name)  # as for a package that is installed from its working copy
    if spec is None:
        return {}
    if spec.submodule_search_locations is None:
        return {Path(spec.origin).name: Path(spec.origin)} if spec.origin and spec.has_location else {}
    roots = map(Path, spec.submodule_search_locations)
    return {
        f"{name}/{file.relative_to(root).as_posix()}": file for root in roots for file in sorted(root.rglob("*.py"))
    }


def _helper_called(name: str, *, folder: Path) -> dict[str, bytes]:
    if name in sys.stdlib_module_names or name == "g2ptool":
        return {}
    files = sources_of(name, folder=folder)
    if not files or is_installed(next(iter(files.values()))):
        return {}
    return {place: file.read_bytes() for place, file in files.items()}
