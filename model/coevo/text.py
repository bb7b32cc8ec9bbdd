"""Text and numbers as people save and type them."""

import codecs
import re

from coevo.errors import InputError, quoted

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# What the "surrogateescape" handler leaves for each byte that is not UTF-8, as a Western letter.
_WESTERN = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
_NOT_WESTERN = re.compile(r"[^\x00-\x7f“”„‘’«»–—…\u00a0]{3}|[ƒ†‡ˆ¸¨¯¦¤¬\ufffd]|[a-z][³¹¿£¥¾][a-z]")
_NUMBER = re.compile(r"[+-]?(([0-9]+[.,]?[0-9]*|[.,][0-9]+)(e[+-]?[0-9]+)?|inf)", re.IGNORECASE)
#: Full-width digits and typographic signs, as their plain forms.
PLAIN_DIGITS = str.maketrans("０１２３４５６７８９．，＋－−–", "0123456789.,+---")
_THOUSANDS = re.compile(r"[+-]?[1-9][0-9]{0,2},[0-9]{3}")


def decode(data: bytes, what: str = "The file") -> tuple[str, bool]:
    """The text in `data` with plain line ends, and whether its encoding had to be guessed.

    Bytes that are neither marked, UTF-16 nor UTF-8 are read as the Western Windows code page.
    """
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    head = data[:2000]
    if encoding is None and head.count(0) > len(head) / 4:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    guessed = False
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding is not None:
            raise InputError(
                f"{what} is damaged: it is not valid {encoding}. Save it again as UTF-8."
            ) from None
        text, guessed = data.decode("utf-8", "surrogateescape").translate(_WESTERN), True
    if "\0" in text:
        raise InputError(f"{what} is not text: it holds binary data. Choose a plain text file.")
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a"), guessed


def is_text(given: object) -> bool:
    """A string that can be saved, which one with half of a surrogate pair cannot."""
    return isinstance(given, str) and not any("\ud800" <= letter <= "\udfff" for letter in given)


def looks_garbled(text: str) -> bool:
    """Whether text whose encoding was guessed shows the signs of another code page, such as Cyrillic."""
    return bool(_NOT_WESTERN.search(text))


def parse_number(text: str, name: str) -> float:
    """A typed number, with a decimal point or a decimal comma."""
    typed = text.strip().translate(PLAIN_DIGITS)
    if len(typed) > 400 or not _NUMBER.fullmatch(typed):
        raise InputError(f"{name} = {quoted(text)} is not a number. Type one such as 0.25, 0,25 or 1e-3.")
    if _THOUSANDS.fullmatch(typed):
        whole, fraction = typed.replace(",", ""), typed.replace(",", ".")
        raise InputError(f"{name} = {typed} could mean {whole} or {fraction}. Type one of those.")
    return float(typed.replace(",", "."))
