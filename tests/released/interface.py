"""What a program may rely on, as one line for each fact. Run this file to list the installed package's."""

import dataclasses
import inspect
import typing

import typer
from pydantic import BaseModel

import hydrotail
from hydrotail.cli.main import app
from hydrotail.config.study import Study
from hydrotail.hci.models.model import Model
from snakemake_executor_plugin_hydrotail import ExecutorSettings


def interface():
    facts = [
        *module_facts(hydrotail, "ht"),
        *command_facts(typer.main.get_command(app), "hydrotail"),
        *key_facts(Study, "config"),
        *key_facts(Model, "model"),
        *(f"executor has {field.name}" for field in dataclasses.fields(ExecutorSettings)),
    ]
    return list(dict.fromkeys(facts))


def module_facts(module, owner):
    for name in sorted(module.__all__):
        member = getattr(module, name)
        yield f"{owner} has {name}"
        if inspect.ismodule(member):
            yield from module_facts(member, f"{owner}.{name}")
        elif inspect.isclass(member):
            yield from class_facts(member, f"{owner}.{name}")
        else:
            yield from argument_facts(member, f"{owner}.{name}")


def class_facts(kind, owner):
    own = [base for base in kind.__mro__ if base.__module__.startswith("hydrotail")]
    borrowed = next(base for base in kind.__mro__ if base not in own)
    if borrowed is object:
        yield from argument_facts(kind, owner)
    else:
        yield f"{owner} extends {borrowed.__name__}"
    fields = [field.name for field in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    for name in sorted({*fields, *(name for base in own for name in vars(base))}):
        if name.startswith("_"):
            continue
        member = getattr(kind, name, None)
        yield f"{owner} has {name}"
        if inspect.isfunction(member) or inspect.ismethod(member):
            yield from argument_facts(member, f"{owner}.{name}")


def argument_facts(function, owner):
    arguments = [one for one in inspect.signature(function).parameters.values() if one.name != "self"]
    for position, one in enumerate(arguments):
        if one.name.startswith("_"):
            continue
        if one.kind in (one.VAR_POSITIONAL, one.VAR_KEYWORD):
            yield f"{owner} takes any {one.kind.description} argument"
            continue
        if one.kind is not one.KEYWORD_ONLY:
            yield f"{owner} takes {one.name} at position {position}"
        if one.kind is not one.POSITIONAL_ONLY:
            yield f"{owner} takes {one.name} by name"
        if one.default is one.empty:
            yield f"{owner} requires {one.name}"


def command_facts(command, owner):
    arguments = [one for one in command.params if one.param_type_name == "argument"]
    for position, one in enumerate(arguments):
        yield f"{owner} takes {one.name} at position {position}"
    for one in command.params:
        if one.required:
            yield f"{owner} requires {one.name}"
        if one in arguments:
            continue
        for flag in (*one.opts, *one.secondary_opts):
            yield f"{owner} takes {flag} {'alone' if one.is_flag else 'with a value'}"
            if one.multiple:
                yield f"{owner} takes {flag} repeatedly"
    if command.context_settings.get("allow_extra_args"):
        yield f"{owner} takes further arguments"
    for name, subcommand in getattr(command, "commands", {}).items():
        yield f"{owner} has {name}"
        yield from command_facts(subcommand, f"{owner}:{name}")


def key_facts(kind, owner):
    """The keys of every group of settings within a type, however it is nested in lists and unions."""
    if not (inspect.isclass(kind) and issubclass(kind, BaseModel)):
        for part in typing.get_args(kind):
            yield from key_facts(part, owner)
        return
    for name, field in sorted(kind.model_fields.items()):
        key = field.alias or name
        yield f"{owner} has {key}"
        if field.is_required():
            yield f"{owner} requires {key}"
        yield from key_facts(field.annotation, f"{owner}.{key}")


if __name__ == "__main__":
    print("\n".join(interface()))
