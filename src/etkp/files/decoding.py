"""From bytes to text."""

import codecs

from etkp.problem.errors import InputError, quoted, warn

BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
ADVICE = "name the file's encoding, as in --encoding cp1250"


def decode(content: bytes | str, encoding: str | None = None, advice: str = ADVICE) -> str:
    text = content if isinstance(content, str) else _decoded(content, encoding, advice)
    # Some Windows programs end a file with Ctrl-Z.
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text:
        raise InputError("this is not a text file: save it as CSV or xlsx")
    if not text or text.isspace():
        raise InputError("the file is empty")
    return text


def _decoded(content: bytes, encoding: str | None, advice: str) -> str:
    marked = (name for mark, name in BYTE_ORDER_MARKS.items() if content.startswith(mark))
    encoding = next(marked, encoding or _unmarked_utf16(content))
    try:
        if encoding:
            return content.decode(encoding)
        try:
            return content.decode()
        except UnicodeDecodeError as error:
            text = content.decode("cp1252")
            row, line = _line_at(text, error.start)
            if "\0" not in text:
                warn(
                    f"the file is not UTF-8, so it was read as Windows-1252: row {row} is "
                    f"{quoted(line)}. If that is wrong, {advice}"
                )
            return text
    except LookupError:
        raise InputError(f"unknown encoding {quoted(encoding)}") from None
    except UnicodeDecodeError as error:
        row, _ = _line_at(content.decode("latin-1"), error.start)
        tried = encoding or "UTF-8 or Windows-1252"
        raise InputError(f"row {row} is not {tried} text: {advice}") from None


def _unmarked_utf16(content: bytes) -> str | None:
    start = content[:400]
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if abs(even - odd) > len(start) / 4:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _line_at(text: str, position: int) -> tuple[int, str]:
    start = text.rfind("\n", 0, position) + 1
    return text.count("\n", 0, start) + 1, text[start : start + 200].splitlines()[0]
