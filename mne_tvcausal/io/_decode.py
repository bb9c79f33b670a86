"""Bytes to text, for every text file that a user supplies."""

import codecs
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..exceptions import InputError

_MARKS = (  # UTF-32's begins with UTF-16's
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_BLOCK = 1 << 22  # bytes
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:4096]
    even, odd = (head[start::2].count(0) > len(head) / 4 for start in (0, 1))
    return None if even == odd else "utf-16-be" if even else "utf-16-le"


def check_encoding(encoding: str) -> str:
    """Refuse a name that is no text encoding."""
    try:
        "a".encode(encoding)
    except (LookupError, TypeError):
        raise InputError(
            f"{encoding!r} is no known encoding. Try 'cp1252', 'cp1251' or "
            "'shift_jis'.",
            option="encoding",
        ) from None
    return encoding


@dataclass(frozen=True)
class TextFile:
    """A text file that is read block by block."""

    path: Path
    encoding: str
    sure: bool  # of the encoding
    n_lines: int  # at most

    def blocks(self) -> Iterator[str]:
        r"""Yield whole lines with ``\n`` ends; the last block is not a short one."""
        rest = ""
        for text, last in _decoded(self.path, self.encoding, self.sure):
            text = rest + text
            # Padding, and the end-of-file mark of DOS. A last \r may precede a \n.
            text = text.rstrip("\x00\x1a") if last else text
            cut = max(text.rfind("\n"), text.rfind("\r", 0, -1)) + 1
            text, rest = (text, "") if last else (text[:cut], text[cut:])
            if "\r" in text:
                text = text.replace("\r\n", "\n").replace("\r", "\n")
            if not text.isascii():
                text = unicodedata.normalize("NFC", text.replace("\ufeff", ""))
            if text:
                yield text


def _decoded(path: Path, encoding: str, strict: bool) -> Iterator[tuple[str, bool]]:
    """Yield each block, and whether it is the last."""
    # Never final: a file cut off inside a character loses that character.
    decoder = codecs.getincrementaldecoder(encoding)("strict" if strict else "replace")
    n_blocks = max(path.stat().st_size // _BLOCK, 1)
    with path.open("rb") as file:
        for number in range(1, n_blocks + 1):
            last = number == n_blocks
            yield decoder.decode(file.read(-1 if last else _BLOCK)), last


def _count_lines(path: Path, encoding: str, strict: bool) -> int:
    count = np.intp(1)
    for number, (text, _) in enumerate(_decoded(path, encoding, strict)):
        if not number and len(_CONTROL.findall(text[:4096].rstrip("\x00"))) > 8:
            raise InputError("It is not text, nor of a known binary format.")
        codes = np.frombuffer(text.encode(errors="replace"), np.uint8)
        count += np.count_nonzero(codes == 10)
        if "\r" in text:
            count += np.count_nonzero((codes[:-1] == 13) & (codes[1:] != 10)) + 1
    return int(count)


def open_text(path: Path, encoding: str | None = None) -> TextFile:
    """Find a file's encoding.

    What is neither marked, nor given, nor valid UTF-8 is read as Windows-1252, which
    is right for ASCII whatever the code page. Callers decide if that is enough.
    """
    with path.open("rb") as file:
        encoding = _marked_encoding(file.read(4096)) or encoding
    tried = check_encoding(encoding or "utf-8")
    try:
        return TextFile(path, tried, True, _count_lines(path, tried, True))
    except UnicodeError as error:
        if encoding is not None:
            raise InputError(
                f"It is not {encoding} text ({error}).", option="encoding"
            ) from None
    return TextFile(path, "cp1252", False, _count_lines(path, "cp1252", False))


def read_text(path: Path, encoding: str | None = None) -> tuple[str, bool]:
    r"""Return a file's text with ``\n`` line ends, and whether its encoding is sure."""
    file = open_text(path, encoding)
    return "".join(file.blocks()), file.sure
