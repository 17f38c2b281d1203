"""The public surface, as plain data: Python names with their arguments, and commands with their flags."""

import dataclasses
import inspect

import typer.main

import simrel
import simrel.models.degradation
from simrel.cli import app


def _arguments(function):
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
    ]


def _member(thing):
    """A callable's arguments, or None for a value."""
    return _arguments(thing) if inspect.isfunction(thing) or inspect.ismethod(thing) else None


def described(thing):
    if not inspect.isclass(thing):
        return {"": _member(thing)}
    fields = [field.name for field in dataclasses.fields(thing)] if dataclasses.is_dataclass(thing) else []
    names = [name for name in dict.fromkeys([*fields, *dir(thing)]) if not name.startswith("_")]
    members = {name: _member(getattr(thing, name, None)) for name in names}
    return {"": _arguments(thing) if fields else None, **members}


def python_names():
    modules = (simrel, simrel.models.degradation)
    named = {f"{module.__name__}.{name}": getattr(module, name) for module in modules for name in module.__all__}
    return {name: described(thing) for name, thing in named.items()}


def commands():
    return {
        name: {
            flag if parameter.param_type_name == "option" else f"argument {place}": repr(parameter.default)
            for place, parameter in enumerate(sorted(command.params, key=lambda p: p.param_type_name))
            for flag in parameter.opts
        }
        for name, command in typer.main.get_command(app).commands.items()
    }
