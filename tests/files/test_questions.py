"""The request with which an import stops can be edited and run."""

import pickle

import pytest
from typer.testing import CliRunner

from tacrisk.errors import InvalidInput
from tacrisk.files import ImportOptions, OpenQuestions, import_files, load
from tacrisk.files.drafts import draft_text
from tacrisk_cli.main import app
from tests.files.cases import (
    BIOMASS,
    CATCH,
    RECRUITS,
    SURVEY,
    accepted,
    assert_is_the_stock,
    changed,
    guesses,
    imported,
    series,
    stopped,
    table,
)

OPEN = {
    "catch, by anglers: new.csv": table(CATCH / 4),
    "recruit index.csv": series(**{"n/km²": RECRUITS}),
}


def folder_of(path, changes):
    path.mkdir()
    for name, data in changed(changes).items():
        (path / name).write_bytes(data)
    return path


def command(*arguments):
    return CliRunner().invoke(app, [str(argument) for argument in arguments])


def answered(text):
    return text.replace("?", "")


@pytest.mark.parametrize("saved_as", ["questions.yaml", "request.json", "hake/questions.yaml"])
def test_the_command_writes_a_request_that_runs_once_it_is_answered(tmp_path, saved_as):
    folder, path = folder_of(tmp_path / "hake", OPEN), tmp_path / saved_as
    done = command("import", folder, "--first-year", 2001)
    assert done.exit_code == 2
    assert done.stderr.count("suggests young fish") == 1
    assert len(done.stdout.splitlines()) < 24
    assert all(name in done.stdout for name in changed(OPEN))

    path.write_text(done.stdout)
    assert command("import", path).stdout == done.stdout
    path.write_text(answered(done.stdout) + "replicates: 300\nstock: {name: Hake}\n")
    request = load(path).request
    assert_is_the_stock(request.stock, CATCH * 1.25)
    assert (request.replicates, request.stock.name, request.stock.indices[0].ages) == (
        300,
        "Hake",
        [1],
    )
    if path.parent == folder:
        assert load(folder).request.stock.catch == request.stock.catch


def test_other_commands_say_how_to_get_that_request(tmp_path):
    folder = folder_of(tmp_path / "hake", OPEN)
    done = command("run", folder, "--json", "--no-plus-group")
    assert (done.exit_code, done.stdout) == (2, "")
    assert f"tacrisk import {folder} --no-plus-group > questions.yaml" in done.stderr


def test_what_is_printed_is_short_and_starts_with_what_matters(tmp_path):
    surveys = {f"survey_{k}.csv": table(SURVEY * k) for k in range(2, 30)}
    lines = command("import", folder_of(tmp_path / "a", surveys | {"M.csv": None})).stderr.split(
        "\n"
    )
    assert len(lines) < 24
    assert len(set(lines)) == len(lines)
    assert "Natural mortality was not given" in lines[2]


def test_answers_are_kept_while_other_questions_stay_open():
    again = stopped(OPEN, {"recruit index.csv": {"measure": "numbers", "ages": "1-2"}})
    assert {question.field for question in again.questions} == {"holds", "numbers_unit"}
    stock = import_files(changed(OPEN), answers=accepted(again.request)).request.stock
    assert stock.indices[0].ages == [1, 2]


def test_a_lesser_assumption_is_asked_only_beside_another_question():
    files = {"cpue.csv": series(value=BIOMASS)}
    assert "taken to measure biomass" in "".join(imported(files).assumed)
    assert guesses(files | OPEN)["cpue.csv#value", "measure"] == "biomass"
    assert guesses(files, {"cpue.csv#value": {"measure": "biomass?"}})


def test_an_option_outranks_the_request():
    request = accepted(stopped(OPEN, first_year=2003).request)
    assert import_files(changed(OPEN), answers=request).request.stock.years[0] == 2003
    later = import_files(changed(OPEN), ImportOptions(first_year=2005), request)
    assert later.request.stock.years[0] == 2005


@pytest.mark.parametrize(
    ("answers", "message"),
    [
        ({"cach.csv": "catch"}, r"/tables/cach\.csv: There is no such table.*catch\.csv"),
        ({"catch.csv": "cach"}, r"/tables/catch\.csv.*'landings'"),
        ({"survey.csv": {"ages": "young"}}, r"/tables/survey\.csv/ages: Expected one age"),
        ({"survey.csv": {"timming": 0.5}}, "Did you mean 'timing'"),
        ({"survey.csv": {"ages": 2}}, r"survey\.csv.*has its own ages"),
        ({"M.csv": "maturity", "maturity.csv": "maturity"}, "Mark all but one as unused"),
        ({"M.csv": {"unit": "kg"}}, r"M\.csv.*only for catches and weights"),
    ],
)
def test_a_slip_in_an_answer_is_named(answers, message):
    with pytest.raises(InvalidInput, match=message):
        imported(answers=answers)


def test_an_answer_cannot_make_a_table_of_a_report():
    with pytest.raises(InvalidInput, match=r"report\.pdf: No table can be read"):
        imported({"report.pdf": "%PDF"}, {"report.pdf": "index"})


def test_the_decimal_mark_is_a_question_with_no_guess():
    stop = stopped({"catch.csv": "year;1;2\n2001;1,234;2,345\n2002;3,456;4,567\n"})
    assert 'decimal_mark: "?"  # point | comma' in draft_text(stop)


def test_the_questions_cross_to_another_process():
    stop = stopped(OPEN)
    copy = pickle.loads(pickle.dumps(stop))
    assert isinstance(copy, OpenQuestions)
    assert (copy.questions, copy.request, str(copy)) == (stop.questions, stop.request, str(stop))


def test_the_suggested_command_never_overwrites_answers(tmp_path):
    path = tmp_path / "questions.yaml"
    path.write_text(command("import", folder_of(tmp_path / "hake", OPEN)).stdout)
    assert "> questions-2.yaml" in command("run", path).stderr


def test_answers_can_be_written_without_being_asked(tmp_path):
    folder = folder_of(tmp_path / "hake", {"mine.yaml": "tables:\n  survey.csv: {timing: 0.8}\n"})
    for path in (folder, folder / "mine.yaml"):
        assert load(path).request.stock.indices[0].timing == 0.8
