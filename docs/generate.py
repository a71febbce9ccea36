"""Write the pages that come from the code: `make docs`. A test fails when they are out of date."""

import inspect
import json
import re
import textwrap
import types
import typing
from pathlib import Path

import typer
import yaml
from pydantic import BaseModel

import hydrotail
from hydrotail.cli.main import app
from hydrotail.config.study import Study

ROOT = Path(__file__).parents[1]
NOTICE = "<!-- Written by `make docs` from the code. -->"
TYPE_WORDS = {str: "text", int: "whole number", float: "number", bool: "true or false", Path: "path"}


def pages():
    """The text of each generated file."""
    return {
        ROOT / "docs" / "config.md": config_page(),
        ROOT / "docs" / "api.md": api_page(),
        ROOT / "docs" / "commands.md": commands_page(),
        ROOT / "config" / "schema.json": json.dumps(Study.model_json_schema(), indent=1, ensure_ascii=False)
        + "\n",
    }


def config_page():
    lines = [
        "# Config reference",
        NOTICE,
        "A config is a YAML file. Paths are relative to it, and an unknown key is an error. Wherever a group "
        "has the key `path`, a bare path stands for the group. "
        "[config/schema.json](../config/schema.json) holds the same as a JSON schema.",
    ]
    models = [Study]
    for model in models:  # Grows as `type_words` meets further groups.
        rows = ["| Key | Takes | Default | Meaning |", "|---|---|---|---|"]
        for key, field in sorted(model.model_fields.items(), key=lambda item: not item[1].is_required()):
            cells = (
                f"`{key}`",
                type_words(field.annotation, models),
                default(field),
                one_line(field.description),
            )
            rows.append(f"| {' | '.join(cells)} |")
        lines += [f"## {title(model)}", one_line(model.__doc__), "\n".join(rows)]
    return "\n\n".join(lines) + "\n"


def title(model):
    return re.sub(r"(?<=[a-z])(?=[A-Z])", " ", model.__name__).capitalize()


def type_words(kind, models):
    origin, parts = typing.get_origin(kind), typing.get_args(kind)
    if origin in (typing.Union, types.UnionType):
        return ", or ".join(
            dict.fromkeys(type_words(part, models) for part in parts if part is not type(None))
        )
    if origin is typing.Annotated:
        return type_words(parts[0], models)
    if origin is typing.Literal:
        return ", ".join(f"`{part}`" for part in parts)
    if origin is tuple and Ellipsis not in parts:
        return f"[{', '.join(type_words(part, models) for part in parts)}]"
    if origin in (list, tuple):
        return f"[{type_words(parts[0], models)}, …]"
    if origin is dict:
        return f"{{name: {type_words(parts[1], models)}}}"
    if inspect.isclass(kind) and issubclass(kind, BaseModel):
        if kind not in models:
            models.append(kind)
        return f"[{title(kind).lower()}](#{title(kind).lower().replace(' ', '-')})"
    return TYPE_WORDS.get(kind, "…")


def default(field):
    if field.is_required():
        return "required"
    value = field.get_default(call_default_factory=True)
    if isinstance(value, BaseModel) or value in (None, {}, (), []):
        return ""
    text = yaml.safe_dump([json.loads(json.dumps(value, default=str))], default_flow_style=True, width=999)
    return f"`{text.strip()[1:-1]}`"


def one_line(text):
    return " ".join((text or "").split()).replace("``", "`").replace("|", r"\|")


def api_page():
    lines = [
        "# Python reference",
        NOTICE,
        "After `import hydrotail as ht`, these names are the public interface. All else is private. "
        "The examples read the files that `hydrotail demo` generates, here in its tiny size, from `data/`.",
    ]
    return "\n\n".join([*lines, *members(hydrotail, "ht")]) + "\n"


def members(module, prefix):
    for name in sorted(module.__all__, key=lambda name: _place(getattr(module, name))):
        member = getattr(module, name)
        if inspect.ismodule(member):
            yield from members(member, f"{prefix}.{name}")
            continue
        yield f"## `{prefix}.{name}`"
        yield from described(f"{prefix}.{name}", member)
        for method_name, method in vars(member).items() if inspect.isclass(member) else ():
            if not method_name.startswith("_") and (
                inspect.isfunction(method) or isinstance(method, property)
            ):
                yield f"### `{name}.{method_name}`"
                yield from described(method_name, method)


def _place(member):
    """Readers first, then each analysis's names together, and packages last."""
    home = getattr(member, "__module__", "~")
    return not home.startswith("hydrotail.io"), home


def described(name, member):
    if inspect.isfunction(member):
        signature = inspect.signature(member)
        bare = [
            one.replace(annotation=one.empty) for one in signature.parameters.values() if one.name != "self"
        ]
        call = f"{name}{inspect.Signature(bare)}"
        yield "```text\n" + re.sub(r"(.{60,100},) (?=\w+=|\*)", "\\1\n    ", call) + "\n```"
    yield as_markdown(inspect.cleandoc(member.__doc__ or ""))


def as_markdown(docstring):
    """Headings such as `Args:` become bold, and the entries under them a list."""
    docstring, _, example = docstring.partition("\nExample:\n")
    text = re.sub(r"(?m)^(Args|Attributes|Returns|Raises):$", r"**\1**\n", docstring.replace("``", "`"))
    text = re.sub(r"(?m)^    (\w+(?:, \w+)*): ", r"- `\1`: ", text)
    text = re.sub(r"(?m)^    ", "", text)
    return f"{text}\n**Example**\n\n```pycon\n{textwrap.dedent(example)}\n```" if example else text


def commands_page():
    lines = ["# Command reference", NOTICE]
    for name, command in typer.main.get_command(app).commands.items():
        context = command.context_class(command, info_name=f"hydrotail {name}", terminal_width=100)
        lines += [f"## `hydrotail {name}`", f"```text\n{command.get_help(context)}\n```"]
    return "\n\n".join(lines) + "\n"


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text, encoding="utf-8")
