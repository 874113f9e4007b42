"""Programs are written against these names. A line of public_names.txt may grow, but never go.

After adding a name: python -m tests.package.test_public_names
"""

import inspect
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import typer.main
from pydantic import BaseModel

from tacrisk_cli.main import app

PINNED = Path(__file__).with_name("public_names.txt")
MODULES = ["tacrisk", "tacrisk_api.client"]
MODULES += [f"tacrisk.{name}" for name in ("charts", "classic", "export", "files", "report")]


def call(name, function):
    signature = inspect.signature(function)
    bare = [p.replace(annotation=p.empty) for p in signature.parameters.values()]
    bare = [p if p.default is p.empty else p.replace(default=...) for p in bare]
    return name + str(inspect.Signature(bare)).replace("Ellipsis", "...")


def described(name, thing):
    if inspect.isfunction(thing):
        yield call(name, thing)
    elif inspect.isclass(thing) and issubclass(thing, BaseModel):
        yield f"{name}: {' '.join(thing.model_fields)}"
    else:
        yield name
        for member, value in vars(thing).items() if inspect.isclass(thing) else ():
            if not member.startswith("_"):
                yield from described(f"{name}.{member}", value)


def commands(name, command):
    words = [word for one in command.params for word in (*one.opts, *one.secondary_opts)]
    yield " ".join([f"$ {name}", *words])
    for child, value in getattr(command, "commands", {}).items():
        yield from commands(f"{name} {child}", value)


def public_names():
    for module in map(import_module, MODULES):
        for name in module.__all__:
            yield from described(f"{module.__name__}.{name}", getattr(module, name))
    yield from commands("tacrisk", typer.main.get_command(app))


def test_the_public_names_are_the_pinned_ones():
    assert list(public_names()) == PINNED.read_text(encoding="utf-8").splitlines()


def test_help_loads_no_heavy_library_and_a_check_no_compiler():
    script = (
        "import sys, tacrisk_cli.main; print(sorted({'numpy', 'pydantic'} & sys.modules.keys()));"
        "import tacrisk, tacrisk.jobs as jobs;"
        "[jobs.open_job(kind, tacrisk.example()) for kind in jobs.KINDS];"
        "print('numba' in sys.modules)"
    )
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    assert done.stdout.split() == ["[]", "False"]


if __name__ == "__main__":
    PINNED.write_text("\n".join(public_names()) + "\n", encoding="utf-8")
