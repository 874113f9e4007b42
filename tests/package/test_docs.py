"""The manual's examples run, its links lead somewhere, and it explains every warning."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from tacrisk.core.failures import Failure
from tacrisk.core.flags import FLAGS

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"(?<!<!-- not run -->\n)^```(python|sh)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


def text(page):
    return page.read_text(encoding="utf-8")


def examples(page):
    """The tutorial's commands stand alone. Other pages' need a server, or the reader's files."""
    found = BLOCK.findall(text(page))
    return [block for block in found if block[0] == "python" or page.name == "tutorial.md"]


@pytest.mark.parametrize("page", [p for p in PAGES if examples(p)], ids=lambda page: page.name)
@pytest.mark.filterwarnings("error")
def test_examples_run_and_print_no_missing_value(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    names = {}
    for language, code in examples(page):
        if language == "python":
            # The tutorial's reader runs each block as a script. Other pages' blocks build on
            # one another.
            names = {} if page.name == "tutorial.md" else names
            exec(compile(code, page.name, "exec"), names)
        else:
            done = subprocess.run(["sh", "-ec", code], capture_output=True, text=True)
            assert done.returncode == 0, done.stderr
    # An example that asks for a field which its request leaves empty still runs, but prints None.
    assert not re.findall(r".*\b(?:None|nan)\b.*", capsys.readouterr().out)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_python_example_is_run_or_says_that_it_is_not(page):
    """An indented block, or one that is fenced as `py`, would be passed over in silence."""
    fenced = len(re.findall(r"```py", text(page), re.IGNORECASE))
    marked = text(page).count("<!-- not run -->\n```python")
    assert fenced == marked + sum(language == "python" for language, _ in examples(page))


def anchors(page):
    headings = re.findall(r"^#+ (.*)$", text(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    prose = re.sub(r"```.*?```|`[^`\n]*`", "", text(page), flags=re.DOTALL)
    for path, anchor in re.findall(r"]\((?!https?:)([^)#]*)#?([^)]*)\)", prose):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


def test_the_readme_lists_every_page():
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in text(PAGES[0])] == []


def warning_codes():
    """Finds the codes that are written in a call of `notice`, and those of replicates' flags."""
    source = "\n".join(map(text, (ROOT / "engine").rglob("*.py")))
    return {*re.findall(r'\bnotice\(\s*"(\w+)"', source), *FLAGS}


def test_every_warning_and_every_reason_for_failure_is_explained():
    codes = warning_codes() | {reason.name.lower() for reason in Failure}
    assert {"retrospective_pattern", "maturity_capped", "not_converged"} <= codes
    manual = "\n".join(map(text, PAGES))
    assert sorted(code for code in codes if f"`{code}`" not in manual) == []
