"""The public interface as lines of text: Python names, commands and worksheet functions."""

import enum
import importlib
import inspect
import pkgutil

import click

import fieldplan
from fieldplan_excel.cli import cli
from fieldplan_excel.excel.functions import FUNCTIONS


def public_packages():
    found = (one.name for one in pkgutil.walk_packages(fieldplan.__path__, "fieldplan.") if one.ispkg)
    packages = [fieldplan, *map(importlib.import_module, found)]
    return [package for package in packages if hasattr(package, "__all__")]


def describe():
    """{name: its parameters}. One that may be left out ends in ?, and one that must be named starts with *."""
    entries = {}
    for package in public_packages():
        for name in package.__all__:
            entries |= _python(f"{package.__name__}.{name}", getattr(package, name))
    for name, function in FUNCTIONS.items():
        entries[f"={name}"] = [argument.name + "?" * argument.optional for argument in function.arguments]
    return entries | _commands("$ fieldplan", cli)


def breaks(released, current):
    """Why calls written against ``released`` would fail on ``current``, one line each."""
    reasons = []
    for name, before in released.items():
        if name not in current:
            reasons.append(f"{name} is gone")
        elif not _takes_every_call(before, current[name]):
            reasons.append(f"{name} took {before}, and now takes {current[name]}")
    return reasons


def _takes_every_call(before, now):
    def in_order(parameters):
        return [one.rstrip("?") for one in parameters if not one.startswith("*")]

    def names(parameters, only_required=False):
        return {one.strip("*?") for one in parameters if not (only_required and one.endswith("?"))}

    return (
        in_order(now)[: len(in_order(before))] == in_order(before)
        and names(before) <= names(now)
        and names(now, only_required=True) <= names(before, only_required=True)
    )


def _python(name, value):
    if not inspect.isclass(value):
        return {name: _parameters(value)}
    if issubclass(value, enum.Enum):
        return {f"{name}.{member.name}={member.value}": [] for member in value}
    entries = {name: _parameters(value)}
    for owner in (base for base in value.__mro__ if base.__module__.startswith("fieldplan")):
        for member in (member for member in vars(owner) if not member.startswith("_")):
            if member not in getattr(value, "__dataclass_fields__", ()):
                entries[f"{name}.{member}"] = _parameters(inspect.getattr_static(value, member))
    return entries


def _parameters(value):
    try:
        parameters = inspect.signature(getattr(value, "__func__", value)).parameters.values()
    except (TypeError, ValueError):  # Constants, properties and plain exceptions have no signature.
        return []
    return [
        "*" * (one.kind is one.KEYWORD_ONLY) + one.name + "?" * (one.default is not one.empty)
        for one in parameters
        if one.name not in ("self", "cls")
    ]


def _commands(name, command):
    entries = {
        name: [
            ("*" + flag if isinstance(one, click.Option) else flag) + "?" * (not one.required)
            for one in command.params
            for flag in one.opts
        ]
    }
    if isinstance(command, click.Group):
        context = click.Context(command)
        for word in command.list_commands(context):
            entries |= _commands(f"{name} {word}", command.get_command(context, word))
    return entries
