"""Reads JSON, YAML and TOML strictly: a key given twice is an error, not a silent choice."""

import json
import math
import re
import tomllib
from collections.abc import Iterable
from typing import Any

from tacrisk.errors import invalid
from tacrisk.files.text import Text, at, tidy

SUFFIXES = (".json", ".yaml", ".yml", ".toml")
# YAML's aliases can make a small file expand without end. No request has this many values.
_MAX_VALUES = 5_000_000


def read_document(text: Text) -> Any:
    """Returns the plain data in a file, which is JSON unless its suffix says otherwise."""
    name, content = text.name.casefold(), "\n".join(text.lines)
    try:
        # A stopped import writes YAML that starts with a comment, whatever the file is named.
        is_draft = content.startswith("#") and not name.endswith(".toml")
        if name.endswith((".yaml", ".yml")) or is_draft:
            return _yaml(text.name, content.replace("\xa0", " "))
        if name.endswith(".toml"):
            return _nan_as_none(tomllib.loads(content.replace("\xa0", " ")))
        return json.loads(content, object_pairs_hook=lambda pairs: _unique(text.name, pairs))
    except json.JSONDecodeError as error:
        detail = f"{error.msg} (column {error.colno}). JSON allows no comments or trailing commas."
        raise at(text.name, error.lineno, detail) from None
    except RecursionError:
        raise invalid(text.name, "This is nested too deeply to be a request.") from None
    except ValueError as error:
        raise invalid(text.name, f"{tidy(str(error))}.") from None


def _unique(source: str, pairs: Iterable[tuple[str, Any]]) -> dict[str, Any]:
    mapping: dict[str, Any] = {}
    for key, value in pairs:
        if key in mapping:
            raise invalid(source, f"'{tidy(key)}' is given twice. Remove one.")
        mapping[key] = value
    return mapping


def _nan_as_none(value: Any) -> Any:
    """TOML has no null, so nan in a list stands for it."""
    if isinstance(value, dict):
        return {key: _nan_as_none(item) for key, item in value.items()}
    if isinstance(value, list):
        return [None if isinstance(v, float) and math.isnan(v) else _nan_as_none(v) for v in value]
    return value


def _yaml(source: str, content: str) -> Any:
    """Reads YAML 1.2's scalars. In PyYAML's own, 1e-3 is text, 010 is eight and 3:12 is 192."""
    import yaml

    room = _MAX_VALUES

    def build(node: Any) -> Any:
        nonlocal room
        if (room := room - 1) < 0:
            raise invalid(source, f"Its aliases expand to more than {_MAX_VALUES:,} values.")
        if isinstance(node, yaml.SequenceNode):
            return [build(item) for item in node.value]
        if isinstance(node, yaml.MappingNode):
            mapping = _unique(source, ((str(key.value), build(item)) for key, item in node.value))
            merged = mapping.pop("<<") if isinstance(mapping.get("<<"), dict) else {}
            return merged | mapping
        return node.value if node.style else _scalar(node.value)

    try:
        root = yaml.compose(content, yaml.SafeLoader)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        raise at(source, line, f"This is not YAML: {error.problem}.") from None
    except yaml.YAMLError as error:
        raise invalid(source, f"This is not YAML: {tidy(str(error))}.") from None
    return build(root) if root else None


def _scalar(text: str) -> Any:
    words = {"true": True, "yes": True, "false": False, "no": False, "null": None, "~": None}
    if re.fullmatch(r"[+-]?\d+", text):
        return int(text)
    if re.fullmatch(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", text):
        return float(text)
    return words.get(text.casefold(), text) if text else None
