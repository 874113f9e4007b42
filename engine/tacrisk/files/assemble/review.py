"""Applies the user's answers to the tables, and asks about each table that is still in doubt."""

from collections import Counter
from collections.abc import Iterable

from tacrisk.errors import invalid
from tacrisk.files.account import Account, short_key
from tacrisk.files.assemble.false_catches import doubt_false_catches
from tacrisk.files.assemble.false_indices import doubt_false_indices
from tacrisk.files.assemble.other_stocks import doubt_other_stocks
from tacrisk.files.assemble.placeholders import blank_placeholders
from tacrisk.files.assemble.unnamed_tables import doubt_unnamed_tables
from tacrisk.files.inputs import AbundanceIndex, Doubt, InputTable
from tacrisk.files.quantities import BY_WORD, NUMBERS_CAUGHT, WEIGHTS, Q, Quantity
from tacrisk.files.questions import TableAnswer

# More questions than this about one file would not fit on a screen.
_MOST_ASKED = 6
# The choices that are offered for a table at age. A request can give any other quantity too.
_CHOICES_AT_AGE = (
    *(Q.CATCH, Q.LANDED, Q.DISCARDED, Q.CATCH_WEIGHT, Q.STOCK_WEIGHT),
    *(Q.NATURAL_MORTALITY, Q.MATURITY, Q.INDEX, Q.UNNEEDED),
)


def review(tables: list[InputTable], account: Account) -> None:
    """Settles what each table holds. Where that is asked, the table takes the guess."""
    _apply_answers(tables, account)
    _name_a_lone_table(tables)
    for table in tables:
        if table.format == "table":
            blank_placeholders(table)
    doubt_other_stocks(tables)
    doubt_false_catches(tables, account)
    doubt_false_indices(tables)
    _ask_about_doubts(tables, account)
    doubt_unnamed_tables(tables, has_mortality=account.options.natural_mortality is not None)
    _ask_once_about_crowded_files(tables, account)
    _ask_about_doubts(tables, account)
    for table in tables:
        _refuse_idle_answer(table, account.answer(table.key))


def ask_contents(
    table: InputTable, doubt: Doubt, choices: Iterable[Quantity], account: Account
) -> None:
    """Asks what a table holds, and goes on with the guess."""
    guess = doubt.guess.word if doubt.guess else None
    offered = [quantity.word for quantity in dict.fromkeys(choices)]
    account.ask(table.key, "holds", doubt.text, guess, offered, about=doubt.about)
    _settle(table, doubt.guess or Q.UNNEEDED)


def _settle(table: InputTable, quantity: Quantity) -> None:
    table.quantity, table.confirmed = quantity, True
    if quantity is not Q.UNNEEDED and not (table.grid or table.error):
        table.error = invalid(table.source, "No table can be read from this file.")
    if quantity is Q.INDEX and table.grid and not table.index:
        table.index = AbundanceIndex(table.title or table.source, table.grid)


def _apply_answers(tables: list[InputTable], account: Account) -> None:
    split_files = {short_key(key) for key, answer in account.answers.items() if answer.rows}
    for key, answer in list(account.answers.items()):
        wanted = short_key(key)
        meant = [table for table in tables if table.key == key]
        meant = meant or [table for table in tables if short_key(table.key) == wanted]
        starts = (f"{wanted}#", f"{wanted}, ")
        parts = [table for table in tables if short_key(table.key).startswith(starts)]
        if answer.holds == "unused":
            meant += parts
        elif not meant and (len(parts) == 1 or all(part.index for part in parts)):
            meant = parts  # What is said of a whole file is said of its one table, or each index.
        if not meant and not any(wanted.startswith(file) for file in split_files):
            file = wanted.partition("#")[0]
            in_file = [table for table in tables if short_key(table.file) == file]
            if any(table.error or table.confirmed for table in in_file):
                continue  # The file is left out, or its own error is the better message.
            known = "; ".join(
                dict.fromkeys(t.key if in_file else t.file for t in in_file or tables)
            )
            raise invalid(f"/tables/{key}", f"There is no such table. There are: {known[:600]}.")
        for table in meant:
            earlier = account.answers.get(table.key, answer).model_dump(exclude_none=True)
            own = account.answers[table.key] = answer.model_copy(update=earlier)
            if own.holds:
                _settle(table, BY_WORD[own.holds])


def _refuse_idle_answer(table: InputTable, answer: TableAnswer) -> None:
    """Refuses an answer that cannot act on its table, so that it is not dropped in silence."""
    if table.quantity in (None, Q.UNNEEDED):
        return
    if answer.unit and table.quantity not in (*NUMBERS_CAUGHT, *WEIGHTS):
        raise invalid(table.key, "A `unit` is only for catches and weights at age. Take it out.")
    describes_index = any(v is not None for v in (answer.measure, answer.ages, answer.timing))
    if describes_index and table.quantity is not Q.INDEX:
        raise invalid(table.key, "`measure`, `ages` and `timing` are only for an index.")
    if answer.ages and table.grid and table.grid.ages not in (None, answer.ages):
        raise invalid(table.key, "This table has its own ages. Take `ages` out.")


def _name_a_lone_table(tables: list[InputTable]) -> None:
    unnamed = [t for t in tables if t.quantity is None and t.grid and t.grid.years and t.grid.ages]
    if len(unnamed) == 1 and not any(t.quantity in (Q.CATCH, Q.LANDED) for t in tables):
        (table,) = unnamed
        table.quantity, table.is_unnamed_catch = Q.CATCH, True
        table.remarks.append(
            f"{table.source} does not say what it holds, and is taken to be catch numbers."
        )


def _ask_about_doubts(tables: list[InputTable], account: Account) -> None:
    for table in tables:
        if table.doubt and not table.confirmed:
            choices: Iterable[Quantity] = (table.quantity or Q.INDEX, Q.UNNEEDED)
            if table.error:
                choices = [Q.UNNEEDED]
            elif table.quantity is None:
                choices = _CHOICES_AT_AGE
            elif table.quantity is Q.UNNEEDED:
                choices = (Q.INDEX, Q.UNNEEDED)
            ask_contents(table, table.doubt, choices, account)


def _ask_once_about_crowded_files(tables: list[InputTable], account: Account) -> None:
    """Asks one question about a file of many unnamed tables, such as one for each length."""
    doubted = [table for table in tables if table.doubt and not table.confirmed]
    for file, count in Counter(table.file for table in doubted).items():
        in_file = [table for table in tables if table.file == file]
        if count > _MOST_ASKED and not any(table.quantity for table in in_file):
            text = (
                f"It has {count} tables at age, such as {in_file[0].key}, and nothing says what "
                "they hold. Is it to be left out? If not, list each one that is needed."
            )
            account.ask(file, "holds", text, "unused", ["unused"])
            for table in in_file:
                _settle(table, Q.UNNEEDED)
