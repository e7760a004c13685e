"""Importing users' own modules from their files as they stand now.

Python keeps each imported module in `sys.modules`, and its bytecode in a file that is keyed by the
source's size and by its time in whole seconds. Either could hand a long-lived process code that
has since been edited. So within one call of the API the user's modules are put aside and imported
again, from their source. Afterwards the caller gets back the modules that it had.
"""

import importlib
import sys
import threading
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from fractions import Fraction
from importlib.machinery import EXTENSION_SUFFIXES, ModuleSpec, PathFinder, SourceFileLoader
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

from efx_solver.errors import InputError
from efx_verify.usercode.closure_snapshot import is_own_file, is_users_object

#: These are never imported a second time.
_KEPT = ("__main__", "__mp_main__", "efx_solver", "efx_specs", "efx_textbook", "efx_verify")


class FreshImports:
    """The user's modules during one call of the API. It is also their finder on `sys.meta_path`."""

    def __init__(self) -> None:
        #: The text of each file that was imported. A worker starts with those of its parent, so
        #: that an edit during a long search does not change the question.
        self.sources: dict[str, bytes] = {}
        #: The module of each file that was loaded. Like `sources`, it lasts for one call.
        self._files: dict[Path, ModuleType] = {}
        self._callers_modules: dict[str, ModuleType] | None = None
        self._folder: Path | None = None
        self._added_to_path: list[str] = []
        #: Set when a call begins in one thread while that of another has yet to end.
        self.is_outdated = False
        #: The packages that stay as the caller has them, since they define its agents or goods.
        self.kept: set[str] = set()
        self._folders: set[Path] = set()
        self._imported_when_called: set[str] = set()

    def keep_classes_of(self, names: Iterable[object]) -> None:
        """Import no second copy of a module that defines the class of one of these agents or goods.

        The members of a second copy of an enum, say, would equal none of the caller's.
        """
        classes = {kind for kind in set(map(type, names)) if is_users_object(kind)}
        self.kept |= {kind.__module__.partition(".")[0] for kind in classes}

    def require_one_meaning(self, modules: Iterable[str]) -> None:
        """Refuse a module that a function imports when called, if two loaded folders have it."""
        self._imported_when_called.update(modules)
        for name in sorted(self._imported_when_called):
            specs = (PathFinder.find_spec(name, [str(folder)]) for folder in self._folders)
            files = sorted(spec.origin for spec in specs if spec and spec.origin)
            if len(files) > 1:
                raise InputError(
                    f"`import {name}` inside a function could mean {' or '.join(files)}; "
                    "move it to the top of its file"
                )

    def begin(self) -> None:
        """Put the caller's own modules aside, unless that has been done."""
        if self._callers_modules is None:
            self._callers_modules = _remove(own_packages() - self.kept)
            importlib.invalidate_caches()
            is_installed = PathFinder in sys.meta_path
            sys.meta_path.insert(sys.meta_path.index(PathFinder) if is_installed else 0, self)
        elif self.is_outdated:
            self._forget_imported()
            importlib.invalidate_caches()
        self.is_outdated = False

    def end(self) -> None:
        """Forget what was imported, and give the caller back its own modules."""
        if self._callers_modules is None:
            return
        sys.meta_path.remove(self)
        imported = self._forget_imported()
        sys.modules.update(self._callers_modules)
        for folder in set(self._added_to_path).intersection(sys.path):
            sys.path.remove(folder)
        for name, theirs in self._callers_modules.items():
            if name in imported and _file_of(theirs) == _file_of(imported[name]):
                _warn_of_other_values(name, theirs, imported[name])

    def load(self, source: str) -> ModuleType:
        """Import FILE.py or a module's name, once in this call. It may import its neighbours."""
        self.begin()
        path = Path(source).absolute()
        is_file = source.endswith(".py")
        self._enter(path.resolve().parent if is_file else Path.cwd())
        if stale := sorted(self.kept - {"__main__"}):
            warnings.warn(
                f"{', '.join(stale)} defines the class of some agents or goods, so it is used as "
                "this process has it, and is not read again from its file",
                stacklevel=1,
            )
        if not is_file:
            return importlib.import_module(source)
        if path not in self._files:
            self._files[path] = self.run_file(source)
        return self._files[path]

    def run_file(self, source: str) -> ModuleType:
        """Run a file as a new module, whether or not it has been run before."""
        name, path = f"efx_user_{len(sys.modules)}", str(Path(source).absolute())
        while name in sys.modules:
            name += "_"
        spec = spec_from_file_location(name, path, loader=_SourceLoader(name, path, self.sources))
        assert spec and spec.loader
        module = sys.modules[name] = module_from_spec(spec)
        spec.loader.exec_module(module)
        return module

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        """Find one of the user's modules. A file's neighbours go before the user's other files."""
        if name.partition(".")[0] in _KEPT:
            return None
        spec = PathFinder.find_spec(name, path)
        if spec and spec.origin and not _is_own_path(spec.origin):
            return None
        if path is None and self._folder:
            neighbour = PathFinder.find_spec(name, [str(self._folder)])
            spec = neighbour if neighbour and neighbour.origin else spec
        if not (spec and spec.origin and isinstance(spec.loader, SourceFileLoader)):
            return None
        spec.loader = _SourceLoader(name, spec.origin, self.sources)
        return spec

    def _forget_imported(self) -> dict[str, ModuleType]:
        """Take what was imported out of `sys.modules`, and return it."""
        files = {module.__name__ for module in self._files.values()}
        self._files.clear()
        self.sources.clear()
        return _remove((own_packages() - self.kept) | files)

    def _enter(self, folder: Path) -> None:
        """Import from this folder first, and forget other folders' modules of the same names."""
        self._folder = folder
        self._folders.add(folder)
        if str(folder) not in sys.path:
            sys.path.append(str(folder))
            self._added_to_path.append(str(folder))
        hidden = set()
        for name in own_packages():
            neighbour = PathFinder.find_spec(name, [str(folder)])
            loaded = getattr(sys.modules[name], "__file__", None)
            if loaded and neighbour and neighbour.origin not in (None, str(Path(loaded).resolve())):
                hidden.add(name)
        _remove(hidden - self.kept)


class _SourceLoader(SourceFileLoader):
    """Compiles a file's text, and neither reads nor writes bytecode."""

    def __init__(self, name: str, path: str, sources: dict[str, bytes]) -> None:
        super().__init__(name, path)
        self._sources = sources

    def get_code(self, fullname: str | None) -> CodeType:
        if self.path not in self._sources:
            self._sources[self.path] = self.get_data(self.path)
        return compile(self._sources[self.path], self.path, "exec", dont_inherit=True)

    def __reduce__(self) -> tuple[object, ...]:
        return SourceFileLoader, (self.name, self.path)


_lock = threading.Lock()
#: For each `fresh_imports` that is open, its thread and the one object that they all share.
_open: list[tuple[int, FreshImports]] = []


@contextmanager
def fresh_imports() -> Iterator[FreshImports]:
    """Import the user's modules afresh during the block. Nested blocks share the same modules."""
    with _lock:
        imports = _open[0][1] if _open else FreshImports()
        entry = (threading.get_ident(), imports)
        if _open and entry not in _open:
            imports.is_outdated = True
        _open.append(entry)
    try:
        yield imports
    finally:
        with _lock:
            _open.remove(entry)
            if not _open:
                imports.end()


def own_packages() -> set[str]:
    """Return the names of the imported top-level modules that the user wrote and did not install.

    A package with compiled code is left out, since that cannot be imported twice.
    """
    modules = dict(sys.modules)
    own = {name for name in modules if "." not in name and _is_own(name, modules[name])}
    for name, module in modules.items():
        package = name.partition(".")[0]
        if package in own and _file_of(module).endswith(tuple(EXTENSION_SUFFIXES)):
            own.remove(package)
    return own


def _is_own(name: str, module: object) -> bool:
    if name in _KEPT or not isinstance(module, ModuleType):
        return False
    folders = _attributes(module).get("__path__") or ()
    paths = [path for path in (*folders, _file_of(module)) if path]
    if not paths or not all(map(_is_own_path, paths)):
        return False
    return not _is_recorded(Path(paths[0]))


def _is_recorded(path: Path) -> bool:
    """Return whether pip put this module or package here, as `--target` does in any folder."""
    for record in path.parent.glob("*.dist-info/RECORD"):
        lines = record.read_text(encoding="utf-8", errors="replace").splitlines()
        if any(line.startswith((f"{path.name},", f"{path.name}/")) for line in lines):
            return True
    return False


def _is_own_path(path: str) -> bool:
    return is_own_file(path) and "dist-packages" not in path


def _attributes(module: object) -> Mapping[str, Any]:
    """Return a module's attributes without `getattr`, which would make a lazy module load."""
    return object.__getattribute__(module, "__dict__") if isinstance(module, ModuleType) else {}


def _file_of(module: object) -> str:
    return _attributes(module).get("__file__") or ""


def _remove(packages: set[str]) -> dict[str, ModuleType]:
    """Take these packages and their submodules out of `sys.modules`, and return them."""
    names = [name for name in list(sys.modules) if name.partition(".")[0] in packages]
    return {name: sys.modules.pop(name) for name in names}


def _warn_of_other_values(name: str, in_memory: ModuleType, from_file: ModuleType) -> None:
    """Warn if a module's constant has another value in memory than in its file.

    The caller may have set it, and expect the verdict to be about that value.
    """
    fresh = _attributes(from_file)
    for key, value in _attributes(in_memory).items():
        is_public = not key.startswith("_") and key in fresh
        if is_public and _is_constant(value) and _is_constant(fresh[key]) and value != fresh[key]:
            warnings.warn(
                f"{name}.{key} has another value in this process than in its file, and the file "
                "was used; to ask about the value in memory, pass an object and not a file's name",
                stacklevel=1,
            )
            return


def _is_constant(value: object, depth: int = 3) -> bool:
    """Return whether it is a number, a string or None, or a shallow collection of such."""
    if type(value) is dict:
        value = list(value.items())
    if isinstance(value, list | tuple | set | frozenset):
        return depth > 0 and all(_is_constant(member, depth - 1) for member in value)
    return type(value) in (bool, int, str, Fraction, type(None))
