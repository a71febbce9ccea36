"""Read YAML that people have typed, pasted and re-saved."""

import re
from pathlib import Path
from typing import Any

import yaml

from hydrotail.core import limits
from hydrotail.core.text import decode
from hydrotail.errors import InputError

_FENCE = re.compile(r"^```\w*[ \t]*$", re.MULTILINE)


def read_yaml(path: str | Path, if_absent: str = "Check the path.") -> Any:
    """The plain values in a YAML file. A repeated key is an error, since one of the two would be lost."""
    try:
        with Path(path).open("rb") as file:
            data = file.read(limits.CONFIG_BYTES.most + 1)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. {if_absent}") from None
    limits.CONFIG_BYTES.check(len(data), path)
    text = _FENCE.sub("", decode(data, path))
    try:
        _check_size(text, path)
        _check_keys(yaml.compose(text, yaml.SafeLoader), path)
        return yaml.safe_load(text)
    except InputError:
        raise
    except yaml.MarkedYAMLError as error:
        raise InputError(_syntax_fault(error, text, path)) from None
    except (yaml.YAMLError, ValueError, KeyError, AttributeError) as error:
        raise InputError(f"{path} is not valid YAML: {error}. Put text in quotation marks.") from None


def _check_size(text: str, path: str | Path) -> None:
    """Measure the values from the stream of events, before any alias is expanded."""
    count = 0
    sizes: dict[str | None, int] = {}
    opened: list[tuple[str | None, int]] = []
    for event in yaml.parse(text, yaml.SafeLoader):
        if isinstance(event, yaml.CollectionStartEvent):
            opened.append((event.anchor, count))
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, before = opened.pop()
            sizes[anchor] = count - before
        elif isinstance(event, yaml.AliasEvent):
            if any(event.anchor == anchor for anchor, _ in opened):
                raise InputError(f"{path}: the alias *{event.anchor} contains itself. Remove it.")
            count += sizes.get(event.anchor, 0)
        if isinstance(event, yaml.NodeEvent):
            count += 1
        limits.CONFIG_DEPTH.check(len(opened), path)
        limits.CONFIG_VALUES.check(count, path)


def _check_keys(node: yaml.Node | None, path: str | Path) -> None:
    if isinstance(node, yaml.SequenceNode):
        for item in node.value:
            _check_keys(item, path)
    elif isinstance(node, yaml.MappingNode):
        lines: dict[str, int] = {}
        for key, value in node.value:
            name = str(key.value)
            line = key.start_mark.line + 1
            if name in lines and name != "<<":
                raise InputError(
                    f"{path}: {name!r} is set on line {lines[name]} and on line {line}. Keep one."
                )
            lines[name] = line
            _check_keys(value, path)


def _syntax_fault(error: yaml.MarkedYAMLError, text: str, path: str | Path) -> str:
    number = error.problem_mark.line if error.problem_mark else 0
    line = text.split("\n")[number] if number <= text.count("\n") else ""
    if "\t" in line:
        cure = "Indent with spaces, not tabs."
    elif "\\" in line or "*" in line:
        cure = "Put paths and patterns in single quotation marks."
    else:
        cure = "Check the indentation, brackets and quotation marks there and just above."
    return f"{path}, line {number + 1}, is not valid YAML: {error.problem}. {cure}"
