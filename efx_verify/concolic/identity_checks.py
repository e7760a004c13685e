"""Finding identity checks in bytecode: `is`, `id` and the like.

They inspect an object without calling any of its methods, so a symbolic value cannot report them
itself, and they can tell it from a number. A read of `instance.valuations` is found here too, since
it tells the symbolic instance from a real one.
"""

import builtins
import opcode
import operator
import sys
from collections.abc import Callable, Iterator, Sequence
from dis import Instruction, get_instructions
from fractions import Fraction
from functools import partial
from types import CodeType, FrameType

from efx_solver.instance import Instance
from efx_verify.concolic.symbolic_values import Linear

#: Called with the frame just before an instruction. It returns why that is unsound, if it is.
IdentityCheck = Callable[[FrameType], str | None]
#: What inspects an object without asking it, or gives access to such a function.
_INTROSPECTORS = (
    builtins,
    vars(builtins),
    id,
    issubclass,
    operator.is_,
    operator.is_not,
    sys.getsizeof,
)
_INTROSPECTOR_NAMES = ("is_", "is_not", "getsizeof", "__subclasscheck__")
_NUMBERS = (Linear, int, Fraction, float)
_NAME_LOADS = ("LOAD_FAST", "LOAD_DEREF", "LOAD_GLOBAL", "LOAD_NAME")
_UNRESOLVED = object()
#: Since Python 3.14, constants such as True and `any` are loaded by their index in this table.
_COMMON_CONSTANTS = dict(enumerate(getattr(opcode, "_common_constants", ())))


def identity_checks(frame: FrameType) -> dict[int, IdentityCheck]:
    """Return a check for each suspect instruction in a frame's code, by its offset."""
    found: dict[int, IdentityCheck] = {}
    for offset, instruction, before in _with_predecessors(frame.f_code):
        if instruction.opname == "IS_OP":
            found[offset] = partial(_check_is, before)
        elif instruction.opname == "LOAD_ATTR" and instruction.argval == "valuations":
            found[offset] = partial(_check_valuations, before)
        elif _loads_introspector(frame, instruction):
            found[offset] = partial(_report_introspector, instruction.argval)
    return found


def _check_is(before: Sequence[Instruction], frame: FrameType) -> str | None:
    if all(map(_may_be_numeric, _operands(frame, before, 2))):
        return "uses `is` on what may be a value or its class"
    return None


def _check_valuations(before: Sequence[Instruction], frame: FrameType) -> str | None:
    (owner,) = _operands(frame, before, 1)
    if owner is _UNRESOLVED or issubclass(type(owner), Instance):
        return "reads `valuations`, which are of other kinds in a real instance"
    return None


def _report_introspector(name: str, frame: FrameType) -> str:
    return f"uses `{name}`, which can tell a symbolic value from a number"


def _may_be_numeric(operand: object) -> bool:
    kind = operand if issubclass(type(operand), type) else type(operand)
    assert isinstance(kind, type)
    return operand is _UNRESOLVED or (kind is not bool and issubclass(kind, _NUMBERS))


def _loads_introspector(frame: FrameType, instruction: Instruction) -> bool:
    """Return whether an instruction loads one of `_INTROSPECTORS`.

    Names count as they are bound when the code is first entered.
    """
    if instruction.opname.startswith(_NAME_LOADS):
        loaded = _operands(frame, [instruction], 2)
        return any(operand is introspector for operand in loaded for introspector in _INTROSPECTORS)
    return (
        instruction.opname in ("LOAD_ATTR", "LOAD_METHOD", "IMPORT_FROM")
        and instruction.argval in _INTROSPECTOR_NAMES
    )


def _with_predecessors(code: CodeType) -> Iterator[tuple[int, Instruction, list[Instruction]]]:
    """Yield each instruction with its offset, and with those before it since the last label."""
    before: list[Instruction] = []
    start = None
    for instruction in get_instructions(code):
        if instruction.is_jump_target:
            before = []
        if start is None:
            start = instruction.offset  # Python 3.11 traces the prefix, and not the instruction
        if instruction.opname != "EXTENDED_ARG":
            yield start, instruction, before
            before = [*before, instruction]
            start = None


def _operands(frame: FrameType, before: Sequence[Instruction], count: int) -> list[object]:
    """Return the top `count` operands on the stack, with `_UNRESOLVED` for any that is not known.

    Python hides its stack, so constants, names and their attributes are looked up again.
    """
    stack: list[object] = []
    attributes: list[str] = []
    for instruction in reversed(before):
        kind = instruction.opname
        argument = instruction.argval
        if kind == "LOAD_ATTR":
            attributes.append(argument)
            continue
        if kind in ("LOAD_CONST", "LOAD_SMALL_INT"):
            loaded = [argument]
        elif kind == "LOAD_COMMON_CONSTANT":
            loaded = [_COMMON_CONSTANTS.get(instruction.arg or 0, _UNRESOLVED)]
        elif kind.startswith(_NAME_LOADS):  # one instruction may load two names
            names = argument if isinstance(argument, tuple) else [argument]
            loaded = [_resolve_name(frame, kind, name) for name in names]
        elif kind == "STORE_FAST_LOAD_FAST":
            loaded = [_UNRESOLVED, _resolve_name(frame, kind, argument[1])]
        else:
            break
        while attributes and loaded[-1] is not _UNRESOLVED:
            loaded[-1] = getattr(loaded[-1], attributes.pop(), _UNRESOLVED)
        attributes.clear()
        stack += reversed(loaded)
        if len(stack) >= count:
            break
    stack += [_UNRESOLVED] * (count - len(stack))
    return stack[:count]


def _resolve_name(frame: FrameType, kind: str, name: str) -> object:
    if kind != "LOAD_GLOBAL" and name in frame.f_locals:
        return frame.f_locals[name]
    return frame.f_globals.get(name, frame.f_builtins.get(name, _UNRESOLVED))
