"""A hash of what a user's function does, so that a stored run is never continued by a changed one.

It covers the bytecode, defaults and closure, and the globals that the code names, following the user's own functions,
classes and modules. An installed library counts by its name and version. Comments and line numbers do not count.
"""

import dis
import functools
import inspect
import sys
import sysconfig
import types
from typing import Any

import joblib

from simrel.engine.documents import digest

_LIBRARY_FOLDERS = tuple({sysconfig.get_path(name) for name in ("stdlib", "platstdlib", "purelib", "platlib")})


def fingerprint(function: Any) -> str:
    return digest(_describe(function, [])).hex()[:16]


def _library(module_name: object) -> str | None:
    """The name and version of an installed module, or None for the user's own."""
    package = sys.modules.get(str(module_name).partition(".")[0])
    if package is None or package.__name__ == "__main__":
        return None
    file = getattr(package, "__file__", None) or ""
    built_in = package.__name__ in (*sys.stdlib_module_names, "simrel")
    installed = built_in or file.startswith(_LIBRARY_FOLDERS) or "site-packages" in file
    return f"{module_name} {getattr(package, '__version__', '')}" if installed else None


def _describe(value: Any, parents: list[int]) -> Any:
    if value is None or isinstance(value, str | bytes | int | float | complex):
        return repr(value)
    if id(value) in parents:
        return "recursion"
    describe = functools.partial(_describe, parents=[*parents, id(value)])
    match value:
        case types.CodeType():
            steps = dis.get_instructions(value)
            return [[s.opname, describe(s.argval)] for s in steps if s.opname not in ("NOP", "EXTENDED_ARG")]
        case types.ModuleType():
            return _library(value.__name__) or value.__name__
        case types.FunctionType() if (
            library := _library(value.__globals__.get("__name__"))
        ) is None or value.__closure__:
            closed = [cell.cell_contents for cell in value.__closure__ or () if cell != types.CellType()]
            if library is not None:  # a library's wrapper, perhaps around the user's function
                return [library, value.__qualname__, describe([item for item in closed if inspect.isfunction(item)])]
            named = _named_globals(value)
            return describe([value.__code__, value.__defaults__, value.__kwdefaults__, closed, named])
        case types.MethodType():
            return describe([value.__func__, value.__self__])
        case functools.partial():
            return describe([value.func, value.args, value.keywords])
        case staticmethod() | classmethod():
            return describe(value.__func__)
        case property():
            return describe(value.fget)
        case type() if _library(value.__module__) is None:
            members = {name: item for name, item in vars(value).items() if not name.startswith("_") or callable(item)}
            return describe([members, value.__bases__])
        case type() | types.FunctionType() | types.BuiltinFunctionType():
            return [_library(value.__module__), value.__qualname__]
        case list() | tuple():
            return [describe(item) for item in value]
        case set() | frozenset():
            return sorted(repr(describe(item)) for item in value)
        case dict():
            return sorted(([repr(key), describe(item)] for key, item in value.items()), key=lambda pair: pair[0])
    return _describe_object(value, describe)


def _describe_object(value: Any, describe: Any) -> Any:
    if inner := getattr(value, "py_func", None) or getattr(value, "__wrapped__", None):
        return describe(inner)
    kind = type(value)
    if _library(kind.__module__) is None:
        return describe([kind, getattr(value, "__dict__", {})])
    if kind.__module__.startswith("scipy.stats"):  # a distribution holds NumPy's global random state, which moves
        return describe([kind, *(getattr(value, name, None) for name in ("dist", "name", "args", "kwds"))])
    try:
        return joblib.hash(value)
    except Exception:  # an object that cannot be pickled, such as an open file, counts by its type
        return describe(kind)


def _named_globals(function: types.FunctionType) -> dict[str, Any]:
    names, pending = set[str](), [function.__code__]
    while pending:
        code = pending.pop()
        names.update(code.co_names)
        pending += [constant for constant in code.co_consts if inspect.iscode(constant)]
    found = {name: function.__globals__[name] for name in names if name in function.__globals__}
    for name, module in list(found.items()):
        if inspect.ismodule(module) and _library(module.__name__) is None:
            found.update({f"{name}.{member}": vars(module)[member] for member in names if member in vars(module)})
    return found
