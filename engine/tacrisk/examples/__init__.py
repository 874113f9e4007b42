"""The shipped requests. Their stocks are not real: `tacrisk.examples.simulate` makes them."""

import json
from importlib.resources import files
from typing import Any

from tacrisk.errors import invalid

NAMES = ("cod", "swordfish", "mackerel")


def example_text(name: str) -> str:
    """Returns a shipped request as the text of its JSON file."""
    if name not in NAMES:
        raise invalid("example", f"There is no example '{name}'. Choose from {', '.join(NAMES)}.")
    return files(__name__).joinpath(f"{name}.json").read_text(encoding="utf-8")


def example(name: str = "cod") -> dict[str, Any]:
    """Returns a fresh copy of a shipped request: "cod", "swordfish" or "mackerel"."""
    request: dict[str, Any] = json.loads(example_text(name))
    return request
