"""Read the rows of a table, block by block, with pandas' C parser."""

from __future__ import annotations

import io
import re
from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ..._checks import warn
from ...exceptions import InputError
from .._decode import TextFile
from .layout import (
    GROUPED,
    MISSING,
    Layout,
    is_content,
    is_number,
    plain,
    split,
    without_empty_end,
)

if TYPE_CHECKING:
    import pandas as pd

_BLANK = np.isin(np.arange(256), list(b' \t,;|"\n'))
# With "-nan" among them, pandas looks up every negative number.
_QUICKLY_MISSING = [word for word in MISSING if word != "-nan"]
_CLOCK_WIDTH = 48  # characters of a cell in which a time of day is looked for


@dataclass(frozen=True)
class Block:
    """Some rows of a table."""

    frame: pd.DataFrame  # its columns are numbered as the file's
    lines: np.ndarray  # the line of each row
    layout: Layout

    def __len__(self) -> int:
        return len(self.lines)

    def is_text(self, column: int) -> bool:
        """Tell whether some cell of a column is not a plain number."""
        return self.frame[column].dtype.kind not in "fiu"

    def texts(self, column: int) -> pd.Series:
        """Return a column's cells as text."""
        return self.frame[column].fillna("").astype(str)

    def numbers(self, column: int) -> np.ndarray:
        """Return a column, with NaN where missing; a word in it is an error."""
        if not self.is_text(column):
            return self.frame[column].to_numpy(dtype=float)
        name = self.layout.names[column]
        name = repr(name) if name else str(column + 1)
        return _to_numbers(self.texts(column), self.layout.decimal, name, self.lines)

    def seconds(self, column: int) -> np.ndarray:
        """Return the times of day in a column; NaN where a cell has none."""
        return _time_of_day(self.frame[column].to_numpy(dtype=object))


def read_blocks(
    file: TextFile, layout: Layout, columns: Collection[int]
) -> Iterator[Block]:
    """Yield these columns of all rows. A row of another length is an error."""
    line, blocks = 1, file.blocks()
    following = next(blocks, None)
    while (text := following) is not None:
        following = next(blocks, None)
        text = plain(text)
        text = text.replace(", ", ";") if layout.spaced else text
        if line == 1:
            line = layout.first_line
            text = text.split("\n", line - 1)[-1]
        ends_line = text.endswith("\n")
        data, ends, lines, n_lines = _content(text if ends_line else text + "\n")
        lines, line = lines + line, line + n_lines
        if following is None and len(lines):
            last = [row.decode() for row in data.rsplit(b"\n", 21)[-21:-1]]
            if _is_cut_short(last, layout.delimiter, ends_line):
                warn(
                    f"The file is truncated: line {lines[-1]} is incomplete and left "
                    "out."
                )
                data = data[: data.rfind(b"\n", 0, -1) + 1]
                ends, lines = ends[:-1], lines[:-1]
        if len(lines):
            _check_lengths(data, ends, lines, layout)
            yield Block(_parse(data, lines, layout, columns), lines, layout)


def _content(text: str) -> tuple[bytes, np.ndarray, np.ndarray, int]:
    """Return the rows, where each ends, its line from 0, and the count of lines."""
    data = text.encode(errors="replace")
    codes = np.frombuffer(data, np.uint8)
    ends = np.flatnonzero(codes == 10)
    starts = np.append(0, ends[:-1] + 1)
    may_be_blank = _BLANK[codes[ends[_BLANK.take(codes.take(starts))] - 1]].any()
    slashes = ord("/") in data and b"//" in data  # one byte is found far sooner
    if not (may_be_blank or slashes or any(mark in data for mark in b"#%`")):
        return data, ends, np.arange(len(ends)), len(ends)
    lines = text.split("\n")
    kept = [number for number, line in enumerate(lines) if is_content(line)]
    data = "\n".join([*(lines[number] for number in kept), ""]).encode(errors="replace")
    own_ends = np.flatnonzero(np.frombuffer(data, np.uint8) == 10)
    return data, own_ends, np.array(kept, dtype=int), len(ends)


def _check_lengths(
    data: bytes, ends: np.ndarray, lines: np.ndarray, layout: Layout
) -> None:
    """Refuse a row of another length, which pandas would pad or cut in silence."""
    codes = np.frombuffer(data, np.uint8)
    if layout.delimiter == " ":
        blank = codes <= 32
        closes = np.append(False, blank[1:] & ~blank[:-1])
    else:
        closes = codes == ord(layout.delimiter)
    if b'"' in data:
        quoted = np.logical_xor.accumulate(codes == 34)
        if quoted[ends].any():
            number = lines[quoted[ends].argmax()]
            raise InputError(f"Line {number} opens a quote and does not close it.")
        closes &= ~quoted
    counts = np.diff(_count_up_to(closes, ends), prepend=0)
    counts += layout.delimiter != " "  # no delimiter closes the last value
    fewest, width = layout.numeric[-1] + 1, len(layout.names)
    for row in np.flatnonzero((counts < fewest) | (counts > width)):
        line = data[ends[row - 1] + 1 if row else 0 : ends[row]].decode()
        count = counts[row]
        if count > width:
            count = max(width, len(without_empty_end(split(line, layout.delimiter))))
        if not fewest <= count <= width:
            raise InputError(
                f"Line {lines[row]} has {count} values where the others have {width}: "
                f"{line[:60]!r}. Correct it, or start it with # if it is a comment."
            )


def _count_up_to(flags: np.ndarray, places: np.ndarray) -> np.ndarray:
    """Return ``flags.cumsum()[places]``, counting 64 flags at a time."""
    packed = np.packbits(flags, bitorder="little")
    words = np.pad(packed, (0, -len(packed) % 8)).view("<u8")
    totals = np.bitwise_count(words).cumsum(dtype=np.int64)
    beyond = words[places >> 6] >> (places & 63).astype(np.uint64) >> np.uint64(1)
    return totals[places >> 6] - np.bitwise_count(beyond)


def _parse(
    data: bytes, lines: np.ndarray, layout: Layout, columns: Collection[int]
) -> pd.DataFrame:
    import pandas as pd

    width = len(layout.names)
    # pandas takes the width from the first row, which may lack its notes.
    full_row = (layout.delimiter.join(["nan"] * width) + "\n").encode()
    with suppress(pd.errors.ParserError):
        frame = pd.read_csv(
            io.BytesIO(full_row + data),
            sep=r"\s+" if layout.delimiter == " " else layout.delimiter,
            header=None,
            names=range(width),
            usecols=sorted(columns),
            index_col=False,
            decimal=layout.decimal,
            skipinitialspace=ord(" ") in data,  # it costs a quarter of the time
            keep_default_na=False,
            na_values=_QUICKLY_MISSING,
            low_memory=False,
        ).iloc[1:]
        if len(frame) == len(lines):
            return frame
    raise InputError(
        f"Lines {lines[0]} to {lines[-1]} hold a stray quote, which joins rows. Remove "
        "it."
    )


def _time_of_day(cells: np.ndarray) -> np.ndarray:
    """Return seconds for ``2017-11-02 12:33:05.090``, or Excel's ``33:05.1``."""
    text = cells.astype(f"U{_CLOCK_WIDTH}")
    codes = text.view(np.uint32).reshape(len(text), -1)
    colon = (codes == ord(":")).argmax(axis=1)
    seconds = np.full(len(text), np.nan)
    for place in np.unique(colon[colon > 0]):
        rows = colon == place
        part = np.zeros((rows.sum(), 18), dtype=np.int32)  # "12:33:05.123456789"
        digits = codes[rows, max(place - 2, 0) : place + 16]
        part[:, int(place < 2) :][:, : digits.shape[1]] = digits
        seconds[rows] = _read_digits(part.T)
    return seconds


def _read_digits(codes: np.ndarray) -> np.ndarray:
    is_digit = (codes >= ord("0")) & (codes <= ord("9"))
    digits = np.where(is_digit, codes - ord("0"), 0)
    is_mark = (codes == ord(".")) | (codes == ord(","))

    def fraction(mark: int) -> np.ndarray:
        total, running = np.zeros(codes.shape[1]), is_mark[mark].copy()
        for place in range(mark + 1, len(codes)):
            running &= is_digit[place]
            if not running.any():
                break
            total += running * digits[place] * 10.0 ** (mark - place)
        return total

    first, second, third = (10 * digits[i] + digits[i + 1] for i in (0, 3, 6))
    paired = is_digit[[1, 3, 4]].all(axis=0)
    has_hours = paired & (codes[5] == ord(":")) & is_digit[6] & is_digit[7]
    return np.select(
        [has_hours, paired & is_mark[5]],
        [
            3600 * first + 60 * second + third + fraction(8),
            60 * first + second + fraction(5),
        ],
        np.nan,
    )


def _is_cut_short(lines: list[str], delimiter: str, ends_line: bool) -> bool:
    """Tell whether the last row lacks values, or the end of its last number."""
    *before, last = (split(line, delimiter) for line in lines[-20:])
    if not before or not any(map(is_number, [*last, last[0] + "0"])):
        return False
    if len(last) < min(map(len, before)):
        return True
    if ends_line:
        return False
    ends = [row[-1] for row in before]
    if not is_number(last[-1]):
        return all(map(is_number, ends))
    fractions = ("".join(re.findall(r"[.,][^.,]*$", end)) for end in [*ends, last[-1]])
    *usual, last_length = map(len, fractions)
    return len(usual) > 8 and len(set(usual)) == 1 and last_length < usual[0]


def _to_numbers(
    cells: pd.Series, decimal: str, name: str, numbers: np.ndarray
) -> np.ndarray:
    """Convert a column that pandas would not, or name the cell at fault."""
    import pandas as pd

    text = cells.str.strip()
    thousands = "[, ]" if decimal == "." else "[. ]"
    grouped = text.str.fullmatch(GROUPED % thousands + rf"(?:[{decimal}]\d*)?")
    bare = text.mask(grouped, text.str.replace(thousands, "", regex=True))
    if decimal == ",":
        bare = bare.str.translate(str.maketrans(",.", ".,"))
    values = pd.to_numeric(bare, errors="coerce").to_numpy(dtype=float)
    wrong = np.isnan(values) & ~text.isin(MISSING).to_numpy()
    if wrong.any():
        row = int(wrong.argmax())
        raise InputError(
            f"Line {numbers[row]} has {text.iloc[row][:40]!r} in column {name}, where "
            "a number belongs. Correct it, or remove the line if it is no sample."
        )
    return values
