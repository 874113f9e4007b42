"""Lists everything that the installed tacrisk offers to a program.

    python -m tests.package.surface

writes the list as released/VERSION.txt. Run it once for each release: it replaces no file.

Each line is a place, a colon, and the words that are offered there. A word that ends in "!" is
required of the caller. Schemas are listed by where their fields stand, never by their titles.
"""

import inspect
from collections import defaultdict
from importlib import import_module
from pathlib import Path

import typer.main
from pydantic import BaseModel

import tacrisk
from tacrisk_api.app import create_app
from tacrisk_api.client import Client
from tacrisk_api.service import Service
from tacrisk_cli.main import app
from tacrisk_workers.settings import Settings

RELEASED = Path(__file__).with_name("released")
MODULES = ["tacrisk", "tacrisk_api.client"]
MODULES += [f"tacrisk.{name}" for name in ("charts", "classic", "export", "files", "report")]

TAGS = ("kind", "distribution")
"""The fields that choose among the members of a union."""


def _arguments(function):
    """A positional argument is offered by its name, and also by its position."""
    for position, argument in enumerate(inspect.signature(function).parameters.values()):
        if argument.kind in (argument.VAR_POSITIONAL, argument.VAR_KEYWORD):
            yield "*" if argument.kind == argument.VAR_POSITIONAL else "**"
            continue
        yield argument.name + ("!" if argument.default is argument.empty else "")
        if argument.kind == argument.POSITIONAL_OR_KEYWORD:
            yield f"{position}={argument.name}"


def _python_object(name, thing):
    if inspect.isfunction(thing):
        yield f"python {name}()", _arguments(thing)
    elif inspect.isclass(thing) and issubclass(thing, BaseModel):
        own = [member for member in dir(thing) if member[0] != "_" and member not in dir(BaseModel)]
        yield f"python {name}", [*thing.model_fields, *own]
    elif inspect.isclass(thing) and thing.__module__.startswith("tacrisk"):
        members = [member for member in dir(thing) if not member.startswith("_")]
        bases = [f"is-{base.__name__}" for base in thing.__mro__ if issubclass(base, Exception)]
        yield f"python {name}", members + bases
        for member in members:
            yield from _python_object(f"{name}.{member}", getattr(thing, member))


def _python():
    for module in map(import_module, MODULES):
        yield f"python {module.__name__}", module.__all__
        for name in module.__all__:
            yield from _python_object(f"{module.__name__}.{name}", getattr(module, name))
    yield "python tacrisk_api.client.Client()", _arguments(Client.__init__)
    with Client("http://127.0.0.1") as client:  # making a client sends nothing
        yield "python Client attributes", [name for name in vars(client) if name[0] != "_"]


def _commands(name, command):
    words = []
    for option in command.params:
        words += [flag + ("!" if option.required else "") for flag in option.opts]
        words += option.secondary_opts
        if option.envvar:
            words.append(f"${option.envvar}")
    yield f"command {name}", words
    for child, subcommand in getattr(command, "commands", {}).items():
        yield from _commands(f"{name} {child}", subcommand)


def _alternatives(document, schema):
    """The plain schemas that a reference or a union stands for."""
    if "$ref" in schema:
        name = schema["$ref"].rpartition("/")[2]
        yield from _alternatives(document, document["components"]["schemas"][name])
    elif members := schema.get("anyOf") or schema.get("oneOf") or schema.get("allOf"):
        for member in members:
            yield from _alternatives(document, member)
    else:
        yield schema


def _choices(document, schema):
    for one in _alternatives(document, schema):
        yield from one.get("enum", [one["const"]] if "const" in one else [])


def _fields(document, place, schema, is_input):
    """Every object's fields and every field's choices, at any depth. Lists add no step."""
    if choices := list(_choices(document, schema)):
        yield f"{place} =", map(str, choices)
    for one in _alternatives(document, schema):
        if isinstance(one.get("items"), dict):
            yield from _fields(document, place, one["items"], is_input)
        if isinstance(one.get("additionalProperties"), dict):
            yield from _fields(document, f"{place}/*", one["additionalProperties"], is_input)
        fields = one.get("properties", {})
        tags = [tag for name in TAGS for tag in _choices(document, fields.get(name, {}))]
        required = one.get("required", []) if is_input else []
        for here in [f"{place}({tag})" for tag in tags] or [place]:
            if fields:
                yield here, [name + ("!" if name in required else "") for name in fields]
            for name, field in fields.items():
                if _is_listed_elsewhere(place, name, is_input) or (name in TAGS and tags):
                    continue
                yield from _fields(document, f"{here}/{name}", field, is_input)


def _is_listed_elsewhere(place, name, is_input):
    """Answers repeat the request and the result, and studies repeat the parts of an analysis."""
    if not is_input:
        return name in ("request", "result")
    is_another_route = "/" not in place.rpartition(" ")[2] and "POST /v1/analyses " not in place
    return is_another_route and name in tacrisk.Request.model_fields


def _routes():
    document = create_app(Service(Settings())).openapi()
    for path, methods in document["paths"].items():
        for method, operation in methods.items():
            route = f"route {method.upper()} {path}"
            parameters = operation.get("parameters", [])
            words = [one["name"] + ("!" if one.get("required") else "") for one in parameters]
            yield route, words + [code for code in operation["responses"] if code[0] == "2"]
            for content in operation.get("requestBody", {}).get("content", {}).values():
                yield from _fields(document, f"{route} body ", content["schema"], is_input=True)
            for code, response in operation["responses"].items():
                # Every route gives the same document for an error, so one route stands for all.
                if code[0] == "2" or (method, path, code) == ("post", "/v1/analyses", "422"):
                    for content in response.get("content", {}).values():
                        schema = content.get("schema", {})
                        yield from _fields(document, f"{route} {code} ", schema, is_input=False)


def surface():
    """The words that are offered, by place."""
    settings = ("settings", [f"TACRISK_{name.upper()}" for name in Settings.model_fields])
    commands = _commands("tacrisk", typer.main.get_command(app))
    offered = defaultdict(set)
    for place, words in (*_python(), *commands, settings, *_routes()):
        offered[place.strip()].update(words)
    return dict(offered)


def read(path):
    lines = (line.partition(":") for line in path.read_text(encoding="utf-8").splitlines())
    return {place: set(words.split()) for place, _, words in lines}


if __name__ == "__main__":
    RELEASED.mkdir(exist_ok=True)
    with (RELEASED / f"{tacrisk.__version__}.txt").open("x", encoding="utf-8") as file:
        for place, words in surface().items():
            print(f"{place}:", *sorted(words), file=file)
