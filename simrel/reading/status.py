"""What a status column says of each row."""

import enum
import re
from collections.abc import Collection

import numpy as np
from numpy.typing import NDArray

from simrel.errors import InputError, option
from simrel.reading.names import ONE_IS_CENSORED, ONE_IS_FAILURE, key_of, keys_of, words_of
from simrel.reading.numerals import is_number, parse
from simrel.reading.table import Column, DataTable, shown


class Status(enum.IntEnum):
    FAILED = 0
    RIGHT = 1
    LEFT = 2
    INTERVAL = 3


_SPELLINGS = {
    Status.FAILED: "f fail failed failure failures fails exact event dead died broken",
    Status.RIGHT: "s c r rc censored censor cens suspended suspension suspend susp right rightcensored survived "
    "survivor running working unfailed notfailed removed withdrawn alive ok pass passed runout",
    Status.LEFT: "l lc left leftcensored",
    Status.INTERVAL: "i ic interval intervalcensored",
}
_WORDS = {word: status for status, words in _SPELLINGS.items() for word in words.split()}
_LEAVING = re.compile(
    r"\b(end(ed)?\b|stopped|remov|withdr|censor|susp|surviv|running|working|still|intact|unfail|not? fail|lost|"
    r"retir|terminat|run.?out|time.?out|ok\b|good|pass(ed)?\b)",
    re.IGNORECASE,
)
_HINTS = {"status", "state", "event", "failed", "censor", "censored", "censoring", "suspended"}
_YES, _NO = {"1", "yes", "y", "true", "t"}, {"0", "no", "n", "false"}


def _key(text: str) -> str:
    return f"{parse(text.replace(',', '.'), '.'):g}" if is_number(text) else key_of(text)


def find_status(table: DataTable) -> Column | None:
    """By name, or else by its words. Call this once the other roles have their columns."""
    column = table.find("status")
    if column is not None or table.declined("status"):
        return column
    doubtful = []
    for column in table.unused():
        texts = set(column.texts()) - {""}
        keys = set(map(_key, texts)) if len(texts) <= 50 else set()
        meanings = {_WORDS.get(key) for key in keys}
        if None not in meanings and (Status.FAILED in meanings or any(len(key) > 2 for key in keys)):
            return table.take("status", column)
        flags = bool(keys) and keys <= _YES | _NO | {"f"} and keys != {"1"}
        hinted = _HINTS.intersection(words_of(column.name)) and 1 < len(keys) < min(len(table), 5)
        if flags or hinted or any(len(key) > 2 and key in _WORDS for key in keys):
            doubtful.append(column)
    if doubtful:
        name = shown(doubtful[0].name)
        raise InputError(
            f"{table.source}: the column {name} may say which units failed, but tools differ on how. Give "
            f"{option('status', doubtful[0].name[:40])} with {option('failed')} and the value that marks a failure, or "
            f"{option('status', 'none')} if every unit failed. If it names causes of failure, a life fit takes "
            f"{option('cause', doubtful[0].name[:40])}."
        )
    if table.options.failed is not None:
        table.require("status")
    return None


def statuses(column: Column) -> NDArray[np.int8]:
    texts = column.texts()
    keys = {text: _key(text) for text in set(texts)}
    column.check(~column.is_missing(), "but every row must say whether the unit failed. Fill it in.")
    failed = column.table.options.failed
    meanings = _usual_meanings(column, keys.values()) if failed is None else _given_meanings(column, keys, failed)
    by_text = {text: meanings.get(key, -1) for text, key in keys.items()}
    codes = np.array([by_text[text] for text in texts], np.int8)
    column.check(
        codes >= 0,
        f"which is no status known here. Write failed or censored, or list what marks a failure in {option('failed')}.",
    )
    return codes


def _given_meanings(column: Column, keys: dict[str, str], failed: str) -> dict[str, Status]:
    marks = {_key(mark.strip()) for mark in failed.split(",")}
    synonyms = (_YES, _NO, set(_SPELLINGS[Status.FAILED].split()))
    marks |= {word for words in synonyms if marks & words for word in words}
    present = set(keys.values())
    if absent := [mark for mark in marks - present if mark not in set().union(*synonyms)]:
        values = ", ".join(map(shown, sorted(keys)[:8]))
        raise InputError(
            f"{option('failed')} {absent[0]}: the column {shown(column.name)} has no such value. It has {values}."
        )
    vague = {word: status for word, status in _WORDS.items() if status in (Status.LEFT, Status.INTERVAL)}
    return {**dict.fromkeys(present, Status.RIGHT), **vague, **dict.fromkeys(marks, Status.FAILED)}


def _usual_meanings(column: Column, keys: Collection[str]) -> dict[str, Status]:
    no = _NO | {"f"} if "t" in keys else _NO
    if not any(key in _YES | no for key in keys):
        return _WORDS
    names = keys_of(column.name)
    remark = column.name.replace(" ", "").casefold()
    # A header that explains its own code, as "status (0=failed)" does, may overturn the usual one.
    explained = "=" in remark and not any(f"1={word}" in remark for word in ("f", "event"))
    if names.intersection(ONE_IS_FAILURE) and not explained:
        one, zero = Status.FAILED, Status.RIGHT
    elif names.intersection(ONE_IS_CENSORED) and "=" not in remark:
        one, zero = Status.RIGHT, Status.FAILED
    else:
        yes_word, no_word = ("1", "0") if {"0", "1"}.intersection(keys) else ("yes", "no")
        raise InputError(
            f"{column.table.source}: in the column {shown(column.name)}, {yes_word} may mean failed or censored, as "
            f"tools differ. Give {option('failed', yes_word)} or {option('failed', no_word)}, whichever marks a "
            "failure."
        )
    return {**_WORDS, **dict.fromkeys(_YES, one), **dict.fromkeys(no, zero)}


def names_no_cause(column: Column) -> NDArray[np.bool_]:
    """The rows that are blank, or have a word for a survivor."""
    words = {word for word, status in _WORDS.items() if status == Status.RIGHT and len(word) > 1} | {
        "none",
        "nofailure",
    }
    return column.is_missing() | np.array([_key(text) in words for text in column.texts()])


def _may_mark_a_survivor(text: str) -> bool:
    return _key(text) in ("s", "c", "r", "0", "no", "false") or bool(_LEAVING.search(text))


def statuses_of_causes(column: Column) -> NDArray[np.int8]:
    """With no status column, a unit failed if it has a cause."""
    texts = column.texts()
    column.check(
        names_no_cause(column) | ~np.isin(texts, [text for text in set(texts) if _may_mark_a_survivor(text)]),
        f"which may be a cause or mark a survivor. List the causes in {option('failed')}.",
    )
    return np.where(names_no_cause(column), Status.RIGHT, Status.FAILED).astype(np.int8)
