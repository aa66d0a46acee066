"""From the bytes of a file to its text: Unicode, or else the encoding that the user names."""

import json

from etkp.problem.errors import InputError, quote, warn

ADVICE = "name the file's encoding, as in --encoding cp1250"


def decode(content: bytes | str, encoding: str | None = None, advice: str = ADVICE) -> str:
    """A file's text.

    Parameters
    ----------
    content
        What the file holds.
    encoding
        The encoding of a file that is not Unicode. The default is Windows-1252.
    advice
        What to tell a user whose file may be in another encoding.
    """
    text = content if isinstance(content, str) else _decode_bytes(content, encoding, advice)
    # A file may start with a byte-order mark, and some Windows programs end one with Ctrl-Z.
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text:
        raise InputError("this is not a text file: save it as CSV or xlsx")
    if not text or text.isspace():
        raise InputError("the file is empty")
    return text


def _decode_bytes(content: bytes, encoding: str | None, advice: str) -> str:
    # JSON's rule tells UTF-8, UTF-16 and UTF-32 apart exactly. Libraries that guess an encoding
    # judge text as prose, and take a table in UTF-8 whose only accent is a euro sign for another.
    try:
        return content.decode(json.detect_encoding(content))
    except UnicodeDecodeError:
        pass
    try:
        text = content.decode(encoding or "cp1252")
    except LookupError:
        raise InputError(f"unknown encoding {quote(encoding)}") from None
    except UnicodeError:
        expected = encoding or "UTF-8 or Windows-1252"
        raise InputError(f"the file is not {expected} text: {advice}") from None
    # A text with a zero byte is refused by the caller, and needs no warning.
    if not encoding and "\0" not in text:
        _warn_of_assumed_encoding(text, advice)
    return text


def _warn_of_assumed_encoding(text: str, advice: str) -> None:
    """Show the first line that depends on the encoding, so that the user can judge it."""
    for row, line in enumerate(text.splitlines(), start=1):
        if not line.isascii():
            warn(
                "the file is not UTF-8, so it was read as Windows-1252: "
                f"row {row} is {quote(line)}. If that is wrong, {advice}"
            )
            return
