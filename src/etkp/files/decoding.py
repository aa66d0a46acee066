"""From bytes to text."""

import codecs
import math

from etkp.problem.errors import InputError, quoted, warn

ADVICE = "name the file's encoding, as in --encoding cp1250"


def decode(content: bytes | str, encoding: str | None = None, advice: str = ADVICE) -> str:
    """A file's text. One that is not Unicode is in `encoding`, or else in Windows-1252."""
    text = content if isinstance(content, str) else _decoded(content, encoding, advice)
    # Some Windows programs end a file with Ctrl-Z.
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text:
        raise InputError("this is not a text file: save it as CSV or xlsx")
    if not text or text.isspace():
        raise InputError("the file is empty")
    return text


def _decoded(content: bytes, encoding: str | None, advice: str) -> str:
    from charset_normalizer import from_bytes

    try:
        named = codecs.lookup(encoding or "cp1252").name
    except LookupError:
        raise InputError(f"unknown encoding {quoted(encoding)}") from None
    allowed = ["utf_8", "utf_16", "utf_32", named] + ["utf_16_le", "utf_16_be"] * (b"\0" in content)
    # The library judges text as prose, which a table is not. So it may refuse none, and its ranking
    # only breaks ties: by itself it takes some valid UTF-8 for Windows-1252.
    matches = from_bytes(
        content, cp_isolation=allowed, threshold=math.inf, preemptive_behaviour=False
    )
    if not matches:
        raise InputError(f"the file is not {encoding or 'UTF-8 or Windows-1252'} text: {advice}")
    match = min(matches, key=lambda each: ("\0" in str(each), each.encoding not in allowed[:3]))
    text = str(match)
    if match.encoding == "cp1252" and not encoding and "\0" not in text:
        row, line = next(each for each in enumerate(text.splitlines(), 1) if not each[1].isascii())
        warn(
            f"the file is not UTF-8, so it was read as Windows-1252: row {row} is {quoted(line)}. "
            f"If that is wrong, {advice}"
        )
    return text
