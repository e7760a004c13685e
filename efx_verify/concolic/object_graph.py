"""The edges of Python's object graph: what one object refers to that a call could change.

state.py walks this graph from a user's function. It does not enter libraries' code and modules,
since they fill caches of their own. It does enter a library's object that users' code holds.
"""

import gc
import importlib
import importlib.util
import io
import itertools
import logging
import operator
import pickle
import random
import sys
from collections import deque
from collections.abc import Iterator, Mapping
from contextlib import redirect_stdout, suppress
from contextvars import ContextVar
from fractions import Fraction
from functools import cache, cached_property
from types import (
    CodeType,
    FrameType,
    FunctionType,
    GeneratorType,
    MemberDescriptorType,
    ModuleType,
    NoneType,
)
from typing import Any

from efx_solver.instance import Instance
from efx_verify.concolic.caches import is_cache
from efx_verify.concolic.source_locations import is_library
from efx_verify.usercode.closure_snapshot import is_own_file, is_own_module, operands

#: What an object refers to: by name, or by position where a part has no name.
References = dict[str | int, object]
_ATOMS = frozenset(map(id, (NoneType, bool, int, float, str, bytes, Fraction)))
_COLLECTIONS = (list, tuple, set, frozenset, deque)
#: Writing to a log or a stream changes no later answer. The rest hold the interpreter's own state.
_OPAQUE = (logging.Logger, logging.Handler, io.IOBase, CodeType, FrameType)
#: Python itself adds these to a class or module when they are first needed. The function that
#: computes a class's annotations (Python 3.14) holds the class's dictionary, with all of them.
_BOOKKEEPING = {
    "__annotate_func__",
    "__annotations__",
    "__annotations_cache__",
    "__slotnames__",
    "__warningregistry__",
    "_abc_impl",
}
_IMPORTING = {"__builtins__", "__loader__", "__spec__"}
#: The flag of a class that Python code cannot change.
_IMMUTABLE_TYPE = 1 << 8


def is_atom(obj: object) -> bool:
    """Return whether an object is an immutable value without parts.

    Classes are compared by id, since any other use of a symbolic value's class is reported.
    """
    return id(type(obj)) in _ATOMS


def references(obj: Any, importing: bool = False) -> References:
    """Return the objects that an object refers to directly.

    With `importing`, the user's modules that a function would import are loaded first.
    """
    if isinstance(obj, FunctionType):
        return _of_function(obj, importing)
    if isinstance(obj, ModuleType):
        return _of_namespace(vars(obj)) if is_own_module(obj) else {}
    if isinstance(obj, type):
        return _of_class(obj)
    if isinstance(obj, io.StringIO | io.BytesIO):
        return {0: obj.getvalue(), 1: obj.tell()}
    if isinstance(obj, _OPAQUE) or obj is sys.modules or obj is sys.path:
        return {}
    # The recorder watches the shared generator, which a function may seed.
    if obj is random.random.__self__:  # type: ignore[attr-defined]
        return {}
    # Each algorithm of networkx is such an object, which sets itself up in its first call.
    if type(obj).__module__ == "networkx.utils.backends":
        return {"__wrapped__": getattr(obj, "__wrapped__", None)}
    if is_cache(obj):  # its entries are audited instead
        return dict(vars(obj))
    found = dict(_attributes(obj))  # first, since asking for `__dict__` may create it
    found.update(enumerate([type(obj), *_contents(obj)]))
    return found


def _of_function(function: FunctionType, importing: bool) -> References:
    """Return a function's globals, closure, defaults, attributes and imported modules."""
    code = function.__code__
    namespace = function.__globals__
    if is_library(str(namespace.get("__name__"))):
        return {k: v for k, v in vars(function).items() if k in ("__wrapped__", "registry")}
    names_used = _names_used(code)
    found: References = _of_namespace(namespace) if "globals" in names_used else {}
    found |= {
        name: namespace[name] for name in names_used if name in namespace and name not in _IMPORTING
    }
    for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
        with suppress(ValueError):  # it has no value yet
            found[name] = cell.cell_contents
    parameters = reversed(code.co_varnames[: code.co_argcount])
    found |= zip(parameters, reversed(function.__defaults__ or ()), strict=False)
    found |= (function.__kwdefaults__ or {}).items()
    found |= {f"{function.__name__}.{name}": part for name, part in vars(function).items()}
    found |= _imported_modules(function, importing)
    modules = [(name, m) for name, m in found.items() if issubclass(type(m), ModuleType)]
    for prefix, module in modules:
        found |= _named_attributes(module, str(prefix), names_used)
    return found


@cache  # by the code, which is immutable
def _names_used(code: CodeType) -> tuple[str, ...]:
    """Return the globals and attributes that code may use, with strings for `getattr` too."""
    texts = (each for each in code.co_consts if isinstance(each, str) and each.isidentifier())
    inner = (_names_used(each) for each in code.co_consts if isinstance(each, CodeType))
    return tuple(dict.fromkeys(itertools.chain(code.co_names, texts, *inner)))


def _imported_modules(function: FunctionType, importing: bool) -> References:
    """Return the user's modules that a function's body imports."""
    code = function.__code__
    package = function.__globals__.get("__package__")
    names = set(operands(code, "IMPORT_NAME"))
    if {"import_module", "__import__"}.intersection(_names_used(code)):
        names.update(_names_used(code))
    if package:
        names |= {f"{package}.{name}".rstrip(".") for name in names}
    names |= {f"{name}.{part}" for name in names for part in operands(code, "IMPORT_FROM")}
    own = sorted(name for name in names if name and not is_library(name))
    if importing:
        for name in own:
            _import_if_own(name)
    return {name: sys.modules[name] for name in own if is_own_module(sys.modules.get(name))}


def _import_if_own(name: str) -> None:
    """Import a module of the user's, so that its state is known before the first call."""
    # A module that cannot be imported fails the call itself, if that ever gets so far.
    with suppress(Exception, SystemExit), redirect_stdout(sys.stderr):
        spec = importlib.util.find_spec(name.partition(".")[0])
        if spec and (not spec.origin or is_own_file(spec.origin)):
            importlib.import_module(name)


def _named_attributes(module: object, prefix: str, names_used: tuple[str, ...]) -> References:
    """Return the attributes of a module that a function names, such as `os.environ`."""
    if module is sys:  # whose streams we redirect
        names_used = tuple(set(names_used) - {"stdout", "stderr"})
    named = _of_namespace({word: vars(module)[word] for word in names_used if word in vars(module)})
    return {
        f"{prefix}.{name}": part
        for name, part in named.items()
        if not issubclass(type(part), ModuleType)
    }


def _of_namespace(names: Mapping[str, object]) -> References:
    return {k: v for k, v in names.items() if k not in _BOOKKEEPING and k not in _IMPORTING}


def _of_class(kind: type) -> References:
    if is_library(str(kind.__module__)) and Instance not in kind.__mro__:
        return {}
    found: References = {f"{kind.__name__}.{k}": v for k, v in _of_namespace(vars(kind)).items()}
    found.update(enumerate([type(kind), *kind.__bases__]))
    return found


def _attributes(obj: object) -> Iterator[tuple[str | int, object]]:
    """Yield the attributes in an object's `__dict__` and slots, each name with a dot first."""
    kind = type(obj)
    is_of_library = is_library(str(kind.__module__))
    attributes: Any = {}
    with suppress(AttributeError):
        attributes = kind.__getattribute__(obj, "__dict__")
    for name, part in attributes.items():
        if not (is_of_library and isinstance(getattr(kind, name, None), cached_property)):
            yield f".{name}", part
    for base in kind.__mro__:
        if "__slots__" not in vars(base):
            continue
        for name, slot in vars(base).items():
            if isinstance(slot, MemberDescriptorType):
                with suppress(AttributeError):  # it has no value yet
                    yield f".{name}", slot.__get__(obj)


def _contents(obj: Any) -> list[object]:
    """Return what an object holds apart from attributes, with a hash for any raw data."""
    if isinstance(obj, dict):
        return [*obj.keys(), *obj.values()]
    if isinstance(obj, _COLLECTIONS):
        return list(obj)
    if isinstance(obj, random.Random):
        return [] if isinstance(obj, random.SystemRandom) else [hash(obj.getstate())]
    if isinstance(obj, ContextVar):
        return [obj.get(None)]
    if isinstance(obj, itertools.count):
        return [repr(obj)]
    if type(obj).__module__.startswith("numpy.random"):
        # The recorder watches numpy's shared generator too.
        is_shared = obj is sys.modules["numpy.random"].mtrand._rand
        return [] if is_shared else [hash(pickle.dumps(obj))]
    with suppress(TypeError, ValueError):
        return [hash(memoryview(obj).tobytes())]
    if isinstance(obj, GeneratorType):
        return [obj.gi_frame and obj.gi_frame.f_lasti, *gc.get_referents(obj)]
    if hasattr(type(obj), "__length_hint__"):
        return [operator.length_hint(obj), *gc.get_referents(obj)]
    # An object whose class is written in C, such as a method, a property or a `map`.
    if type(obj).__flags__ & _IMMUTABLE_TYPE:
        return gc.get_referents(obj)
    return []
