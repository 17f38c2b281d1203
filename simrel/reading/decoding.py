"""From a file's bytes to its text."""

import codecs

from simrel.errors import InputError, option

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_SAMPLE = 2**16


def decode(raw: bytes, source: str, encoding: str | None) -> tuple[str, list[str]]:
    """The text, and a note if its code page had to be guessed."""
    known = encoding or _marked_encoding(raw)
    notes = []
    try:
        text = raw.decode(known or "utf-8")
    except LookupError:
        raise InputError(
            f"{option('encoding')} {encoding!r} is unknown. Examples: utf-8, utf-16, cp1252, shift_jis."
        ) from None
    except UnicodeError:
        if known:
            raise InputError(
                f"{source} is not valid {known} text. Name its encoding with {option('encoding')}."
            ) from None
        guess = _code_page(raw)
        text = raw.decode(guess, errors="backslashreplace")
        notes.append(f"The file is not UTF-8, and was read as {guess}. If names look wrong, give {option('encoding')}.")
    text = text.lstrip("\ufeff").rstrip("\x1a\0")  # DOS programs end a file with Ctrl-Z
    if "\0" in text:
        raise InputError(f"{source} is not a text table or a workbook. Save it as CSV or xlsx.")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n"), notes


def _marked_encoding(raw: bytes) -> str | None:
    for mark, name in _MARKS:
        if raw.startswith(mark):
            return name
    # Digits and separators have a zero byte in UTF-16, which gives away a file that has no mark.
    even, odd = raw[:_SAMPLE:2], raw[1:_SAMPLE:2]
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    return "utf-16-be" if even.count(0) > len(even) / 2 > odd.count(0) else None


def _code_page(raw: bytes) -> str:
    """A few accents among ASCII are too little to detect from, and nearly always Western."""
    sample = b"\n".join(line for line in raw[: 16 * _SAMPLE].splitlines() if not line.isascii())[:_SAMPLE]
    if any(min(sample[start : start + 3]) > 127 for start in range(len(sample) - 2)):
        from charset_normalizer import from_bytes

        pages = ["cp1252", "cp1250", "cp1251", "cp1253", "cp932", "gb18030", "cp949", "big5"]
        if best := from_bytes(sample, cp_isolation=pages).best():
            return best.encoding
    return "cp1252"
