"""The text of a data file, in whichever code page a spreadsheet saved it."""

import re
from contextlib import suppress

from coevo.text import decode, looks_garbled

_CODE_PAGES = (
    *("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp874"),
    *("cp932", "gb18030", "big5hkscs", "cp949", "mac-roman"),
)
_CELL = re.compile(rb"[^\x00-\x1f0-9;,]+")
# A Greek, Cyrillic, Hebrew, Arabic or Thai letter after Latin ones is a Western accent, misread.
_MIXED_SCRIPTS = re.compile("[a-z][\u0370-\u0e7f]")
_RARE_IN_WESTERN = re.compile(r"[a-z][ŠŽŸšžðþý]|[^\W\d][^\x00-\x7f\w’–—\u00a0°±][a-z]|[\x80-\x9f]")
_SAMPLE_BYTES = 200_000
# Where the Western reading is all plausible letters, another must be this many times likelier: one byte
# is a Danish ø or a Czech ř, and a few words cannot tell which.
_ODDS = 5


def text_of(content: bytes) -> tuple[str, str | None]:
    """The text, and the code page if it had to be guessed."""
    text, guessed = decode(content, "The data file")
    if not guessed:
        return text, None
    import chardet

    # Digits and plain English say nothing about the code page, and would drown the few words that do.
    cells = dict.fromkeys(cell for cell in _CELL.findall(content[:_SAMPLE_BYTES]) if not cell.isascii())
    sample = b" ".join(cells)
    ranked = chardet.detect_all(sample, ignore_threshold=True, include_encodings=_CODE_PAGES)
    western = max((r["confidence"] for r in ranked if "1252" in (r["encoding"] or "")), default=0)
    odd = looks_garbled(reading := decode(sample)[0]) or _RARE_IN_WESTERN.search(reading)
    likelier = [
        r["encoding"] for r in ranked if r["encoding"] and r["confidence"] > (1 if odd else _ODDS) * western
    ]
    for page in likelier if cells and not _partly_utf8(content) else ():
        with suppress(UnicodeDecodeError, LookupError):
            if not _MIXED_SCRIPTS.search(sample.decode(page)):
                return decode(content.decode(page).encode())[0], page
    return text, "Windows-1252"


def _partly_utf8(content: bytes) -> bool:
    """Whether rows in a code page were pasted under a UTF-8 header, or the reverse."""
    lines = (line for line in content[:_SAMPLE_BYTES].splitlines() if not line.isascii())
    return any("\ufffd" not in line.decode(errors="replace") for line in lines)
