"""Paths, written requests and the command."""

import json
import subprocess
import sys

import pytest

from tacrisk.errors import InvalidInput
from tacrisk.files import ImportOptions, import_files, load
from tacrisk_cli import importing
from tests.files import writers
from tests.files.writers import assert_same, encoded

MADE = writers.make()
YAML = """\
stock:
  catch: data/catch.csv
  catch_weight: data/book.xlsx#catch_weight
  stock_weight: data/sw.dat
  natural_mortality: data/book.xlsx
  maturity: data/maturity.csv
  indices:
    - {name: Autumn, values: data/survey.csv, timing: 8e-1}
"""
TOML = """\
[stock]
catch = "data/catch.csv"
catch_weight = "data/cw.dat"
stock_weight = "data/sw.dat"
natural_mortality = "data/nm.dat"
maturity = "data/mo.dat"
indices = "data/survey.dat"
"""


def save(folder, files):
    folder.mkdir(exist_ok=True)
    for name, data in files.items():
        (folder / name).write_bytes(data if isinstance(data, bytes) else data.encode())
    return folder


@pytest.fixture
def project(tmp_path):
    book = {"book.xlsx": writers.workbook(writers.sheets(MADE))}
    save(tmp_path / "data", writers.csvs(MADE) | writers.lowestoft(MADE) | book)
    return save(tmp_path, {"request.yaml": YAML, "request.toml": TOML})


@pytest.mark.parametrize("name", ["request.yaml", "request.toml"])
def test_a_request_names_tables_relative_to_itself(project, name):
    imported = load(project / name)
    assert_same(imported.request.stock, MADE)
    assert len(imported.read) == 6


def test_named_tables_are_aligned_to_the_years_and_ages_given(project):
    (project / "request.yaml").write_text(YAML + "  years: [1991, 1992]\n  ages: [2, 3]\n")
    imported = load(project / "request.yaml")
    assert imported.request.stock.maturity == MADE.tables["maturity"][1:3, 1:3].tolist()
    assert "data/catch.csv: age 1, 4–5 is left out, as asked." in imported.assumed


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("data/maturity.csv", "gone.csv", r"/stock/maturity: .*gone\.csv: No such file"),
        ("#catch_weight", "#weights", "'weights' is not in data/book.xlsx, which has"),
        ("stock:", "stock:\n  years: [1989, 1990]", "catch.csv has no year 1989"),
        ("stock:", "stock:\n  maturity: 1", "'maturity' is given twice"),
        ("stock:", "stock:\n\tname: x", "line 2: This is not YAML"),
        ("timing", "timming", "/stock/indices/0/timming: .*Did you mean 'timing'"),
    ],
)
def test_faults_in_a_written_request(project, old, new, message):
    (project / "request.yaml").write_text(YAML.replace(old, new))
    with pytest.raises(InvalidInput, match=message):
        load(project / "request.yaml")


def test_an_upload_never_opens_a_path(project):
    text = f"stock: {{catch: {project / 'data' / 'catch.csv'}, natural_mortality: 0.2}}"
    with pytest.raises(InvalidInput, match="Expected one file of this name, and found 0"):
        import_files(encoded({"request.yaml": text}))
    given = import_files(encoded({"request.yaml": text} | writers.csvs(MADE)))
    assert given.request.stock.catch == MADE.tables["catch"].tolist()


def test_yaml_aliases_are_limited(monkeypatch):
    monkeypatch.setattr("tacrisk.files.documents._MAX_VALUES", 100)
    text = "a: &a [1, 2, 3, 4, 5]\nb: &b [*a, *a, *a, *a, *a]\nc: [*b, *b, *b, *b, *b]"
    with pytest.raises(InvalidInput, match="aliases expand"):
        import_files({"request.yaml": text.encode()})


def test_a_stored_result_gives_its_request_and_refuses_import_options(tmp_path):
    request = import_files(encoded(writers.csvs(MADE))).request
    save(tmp_path, {"result.json": json.dumps({"fit": {}, "request": request.model_dump()})})
    assert load(tmp_path / "result.json").request == load(tmp_path).request == request
    with pytest.raises(InvalidInput, match="cannot take --first-year"):
        load(tmp_path / "result.json", options=ImportOptions(first_year=1992))


def test_a_folder_a_zip_an_index_file_and_a_list_of_files_agree(tmp_path):
    files = writers.lowestoft(MADE)
    listing = "Cod\n1\n" + "\n".join(writers.SAM_NAMES[:-1])
    folder = save(tmp_path / "cod", files | {"index.txt": listing, "report.html": "<p>"})
    save(tmp_path, {"cod.zip": writers.zipped(encoded(files))})
    for paths in ([folder], [tmp_path / "cod.zip"], [folder / "index.txt"], folder.iterdir()):
        assert_same(load(*paths).request.stock, MADE)


def test_paths_that_give_nothing(tmp_path):
    with pytest.raises(InvalidInput, match="No such file"):
        load(tmp_path / "gone")
    with pytest.raises(InvalidInput, match="has no files"):
        load(tmp_path)


def python(*arguments):
    return subprocess.run([sys.executable, *map(str, arguments)], capture_output=True, text=True)


def test_a_plain_request_loads_no_heavy_library(tmp_path):
    stock = {"years": [1, 2], "ages": [1, 2], "catch": 1, "natural_mortality": 0.2}
    save(tmp_path, {"request.json": json.dumps({"stock": stock})})
    script = "import sys; from tacrisk.files import load; load(sys.argv[1]); print(*sys.modules)"
    modules = set(python("-c", script, tmp_path / "request.json").stdout.split())
    assert "tacrisk.files" in modules
    assert not modules & {"numba", "yaml", "python_calamine", "charset_normalizer"}


def test_the_command(tmp_path):
    command = ("-c", "from tacrisk_cli.main import main; main()", "import")
    folder = save(tmp_path / "cod", writers.lowestoft(MADE))
    done = python(*command, folder, "--no-plus-group", "--weight-unit", "g")
    assert done.returncode == 0
    assert "cn.dat: catch numbers, 1990–1999, ages 1–5" in done.stderr
    save(tmp_path, {"request.json": done.stdout})
    options = ImportOptions(plus_group=False, weight_unit="g")
    assert load(tmp_path / "request.json").request == load(folder, options=options).request
    refused = python(*command, folder, "--natural-mortality", "-1")
    assert (refused.returncode, refused.stdout) == (2, "")
    assert "--natural-mortality" in refused.stderr


def test_an_assumption_is_printed_once_whether_or_not_the_files_are_imported_first(tmp_path):
    command = ("-c", "from tacrisk_cli.main import main; main()")
    folder = save(tmp_path / "cod", writers.lowestoft(MADE))
    save(tmp_path, {"request.json": python(*command, "import", folder).stdout})
    notes = load(folder).request.stock.notes
    assert notes
    for path in (folder, tmp_path / "request.json"):
        done = python(*command, "fit", path)
        printed = " ".join((done.stderr + done.stdout).split())
        assert [printed.count(note) for note in notes] == [1] * len(notes)


def test_the_flags_are_the_options():
    fields = ImportOptions.model_fields
    flags = {name: (kind | None, text) for name, (kind, text) in importing._FLAGS.items()}
    assert flags == {name: (f.annotation, f.description) for name, f in fields.items()}
