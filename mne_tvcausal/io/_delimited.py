"""Find the table in a text file: delimiter, decimal mark, header and rows."""

import csv
import io
import re
from collections import Counter
from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._checks import warn

_DELIMITERS = ("\t", ";", "|", ",", " ")  # a space stands for any white space
_COMMENTS = ("#", "%", "//", "```")
_MISSING = ("", "nan", "NaN", "NAN", "-nan", "NA", "N/A", "n/a", "#N/A", "null", "None")
_NUMBER = re.compile(
    r"[-+]?((\d+\.?|\d*[.,]\d+)(e[-+]?\d+)?|inf(inity)?"
    r"|\d{1,3}([., ])\d{3}(\5\d{3})*([.,]\d+)?)",
    re.I,
)
_GROUPED = r"[-+]?[1-9]\d{0,2}(?:%s\d{3})+"  # 1,234 or 1.234: thousands, or decimals?
UNIT = r"[uμmn]?v|(?:micro|milli)?volts?|[uμmn]?s|m?sec|(?:milli)?seconds?"
NOTES = re.compile(r"annotation|condition|element|class|comment|event|marker", re.I)
_TYPOGRAPHY = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | str.maketrans(
    "\u2212\xb5\xa0\u202f\u2009\u3000", "-μ    "
)
_STATEMENT = re.compile(
    r"\W*(sampl(e|ing)[ _-]?(rate|freq\w*)|sfreq|srate|fs)\W+\d", re.I
)
_N_SAMPLE = 500  # lines from which the layout is judged


@dataclass(frozen=True)
class Table:
    """The contents of a delimited file."""

    preamble: list[str]  # the lines above the data
    names: list[str]  # one a column; "" where the file gives none
    units: list[str]  # from a row of units; "" where the file gives none
    columns: list[np.ndarray]  # float with NaN where missing, or str objects


def _split(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        line = line.replace("\t", " ").strip()
    if '"' in line:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    else:
        cells = line.split(None if delimiter == " " else delimiter)
    return [cell.strip() for cell in cells]


def _is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell))


def _without_empty_end(cells: list[str]) -> list[str]:
    return cells[: max((i + 1 for i, cell in enumerate(cells) if cell), default=0)]


def _find_delimiter(sample: list[str]) -> str:
    """Return the delimiter that turns the largest share of the text into numbers."""

    def score(delimiter: str) -> float:
        rows = [_split(line, delimiter) for line in sample]
        if np.median([len(row) for row in rows]) < 2:
            return 0.0
        cells = [cell for row in rows for cell in row]
        in_numbers = sum(len(cell) for cell in cells if _is_number(cell))
        return round(in_numbers / max(sum(map(len, cells)), 1), 2)

    best = max(_DELIMITERS, key=score)
    return best if score(best) else "\t"


def _find_decimal(cells: list[str]) -> str:
    """Return the decimal mark of these numbers."""
    proof = {}
    for cell in cells:
        mark = max(".,", key=cell.rfind)
        if mark in cell and not re.fullmatch(_GROUPED % re.escape(mark), cell):
            proof[mark] = cell
    if len(proof) == 2:
        raise ValueError(
            f"It mixes decimal points ({proof['.']}) with decimal commas "
            f"({proof[',']}). Save it with one kind."
        )
    if not proof and (doubtful := [cell for cell in cells if "," in cell]):
        raise ValueError(
            f"The comma in {doubtful[0]} may mark decimals or thousands. Save the file "
            "with decimal points and no thousands separator."
        )
    return next(iter(proof), ".")


def _counts_columns(cells: list[str], below: list[list[str]]) -> bool:
    """Tell whether a row is 0, 1, 2, ..., as pandas heads unnamed columns."""
    given = [cell for cell in cells if cell]
    counting = any(given == [str(i + k) for i in range(len(given))] for k in (0, 1))
    whole = all(re.fullmatch(r"-?\d*", cell) for row in below for cell in row)
    return counting and len(given) > (3 if whole else 0)


def _find_header(
    above: list[tuple[int, str]], delimiter: str, rows: list[list[str]], lenient: bool
) -> tuple[list[str], list[str]]:
    """Return the names and the units that the lines above the data give."""
    widths = Counter(len(_without_empty_end(row)) for row in rows)
    width = widths.most_common(1)[0][0]
    longest = max(map(len, rows))
    units: list[str] = []
    for number, line in reversed(above):
        comment = line.lstrip().startswith(_COMMENTS)
        cells = _without_empty_end(_split(line, delimiter))
        if comment and not (cells[0] == "#" and delimiter != " "):
            cells = _without_empty_end(_split(line.lstrip("#%/` "), delimiter))
            if len(cells) != width or re.search(r"[=:]\s*\d", line):
                continue
            if delimiter == " " and any(map(_is_number, cells)):
                continue
        bare = [cell.strip("[]() ").casefold() for cell in cells]
        is_unit = [bool(re.fullmatch(UNIT + "|-|a.u.", cell)) for cell in bare if cell]
        if not units and is_unit and sum(is_unit) > len(is_unit) / 2:
            units = [cell if re.fullmatch(UNIT, cell) else "" for cell in bare]
        elif _STATEMENT.match(line):
            continue
        elif _holds_samples(cells):
            raise ValueError(
                f"Line {number} is neither a header nor a full row of numbers: "
                f"{line[:60]!r}. Mend it, or start it with # if it is a comment."
            )
        elif sum(map(bool, cells)) == 1 < width - (cells[0] == ""):
            continue  # a title
        elif width <= len(cells) and all(map(NOTES.match, cells[longest:])):
            return cells, units  # only the rows with a note need reach its column
        elif len(cells) == width - 1 and _counts_rows([row[0] for row in rows]):
            return ["", *cells], units  # R heads no column of row names
        elif not lenient:
            raise ValueError(
                f"Line {number} has {len(cells)} names, but the rows below it have "
                f"{width} values. Give each column one name, in quotes if it holds the "
                "delimiter; start the line with # if it is a title; or, if commas are "
                "both delimiter and decimal mark, save the file with semicolons."
            )
    return [], units


def _holds_samples(cells: list[str]) -> bool:
    """Tell a damaged row of data from a header, which may number its channels."""
    if any(re.fullmatch(r"[-(]?\d+[.,]\d+[-)]?|-\d+", cell) for cell in cells):
        return True
    whole = [int(cell) for cell in cells if cell.isdecimal()]
    return len(whole) > 1 and not (np.diff(whole) == 1).all()


def _counts_rows(cells: list[str]) -> bool:
    return all(map(str.isdecimal, cells)) and bool(
        (np.diff([int(cell) for cell in cells]) > 0).all()
    )


def _may_be_decimal_commas(rows: list[list[str]]) -> bool:
    """Tell whether comma-separated integers may really be ``12,5`` and the like."""
    pattern = re.compile(r"-?\d+,\d+(,-?\d+,\d+)*")
    lines = [",".join(row) for row in rows]
    signed = any("-" in line for line in lines)
    return all(map(pattern.fullmatch, lines)) and (signed or len(rows[0]) == 2)


def _is_cut_short(lines: list[str], delimiter: str, ends_line: bool) -> bool:
    """Tell whether the last row lacks values, or the end of its last number."""
    *before, last = (_split(line, delimiter) for line in lines[-20:])
    if not before or not any(map(_is_number, [*last, last[0] + "0"])):
        return False
    if len(last) < min(map(len, before)):
        return True
    if ends_line:
        return False
    ends = [row[-1] for row in before]
    if not _is_number(last[-1]):
        return all(map(_is_number, ends))
    fractions = ("".join(re.findall(r"[.,][^.,]*$", end)) for end in [*ends, last[-1]])
    *usual, own = map(len, fractions)
    return len(usual) > 8 and len(set(usual)) == 1 and own < usual[0]


def _to_numbers(
    cells: pd.Series, decimal: str, name: str, numbers: list[int]
) -> np.ndarray:
    """Convert a column that pandas would not, or name the cell at fault."""
    text = cells.fillna("").astype(str).str.strip()
    thousands = "[, ]" if decimal == "." else "[. ]"
    grouped = text.str.fullmatch(_GROUPED % thousands + rf"(?:[{decimal}]\d*)?")
    plain = text.mask(grouped, text.str.replace(thousands, "", regex=True))
    if decimal == ",":
        plain = plain.str.translate(str.maketrans(",.", ".,"))
    values = pd.to_numeric(plain, errors="coerce").to_numpy(dtype=float)
    wrong = np.isnan(values) & ~text.isin(_MISSING).to_numpy()
    if wrong.any():
        row = int(wrong.argmax())
        raise ValueError(
            f"Line {numbers[row]} has {text.iloc[row][:40]!r} in column {name}, where "
            "a number belongs. Mend the value, or remove the line if it is no sample."
        )
    return values


def _plain(text: str) -> str:
    """Undo typography: grouping spaces, full-width characters, the minus sign."""
    text = text.replace("\x00", "")
    if text.isascii():
        return text
    text = re.sub(r"(?<=\d)[\xa0\u202f\u2009](?=\d{3}\b)", "", text)
    return text.translate(_TYPOGRAPHY)


def parse_table(text: str, *, named: bool = False) -> Table:
    """Parse delimited text. With ``named``, the caller has names for the columns."""
    lines = [
        (number, line)
        for number, line in enumerate(_plain(text).split("\n"), 1)
        if line.strip(' \t,;|"') and not re.match(r'"?sep=', line)
    ]
    # A spreadsheet's #N/A or #VALUE! starts no comment.
    content = [
        (number, line)
        for number, line in lines
        if not line.lstrip().startswith(_COMMENTS)
        or re.match(r"#(N/A|[A-Z/0]+[!?])", line)
    ]
    half = [line for _, line in content[len(content) // 2 :]]
    sample = half[:: len(half) // _N_SAMPLE + 1]
    delimiter = _find_delimiter(sample) if sample else "\t"
    if delimiter == "," and not named and _has_one_name(content, sample):
        delimiter = "\t"
    rows = [_split(line, delimiter) for line in sample]
    numeric = _numeric_columns(rows)
    start = _first_row(content, delimiter, numeric, rows)
    numbers = [number for number, _ in content[start:]]
    body = [line for _, line in content[start:]]
    above = [(number, line) for number, line in lines if number < numbers[0]]
    preamble = [line for _, line in above]
    if preamble and "OpenBCI" in preamble[0]:
        above = content[:start]  # its comments hold commas, and are never a header
    names, units = _find_header(above, delimiter, rows, named)
    if delimiter == "," and not (names or named) and _may_be_decimal_commas(rows):
        raise ValueError(
            f"In rows such as {sample[0][:40]!r} a comma may separate columns or mark "
            "decimals. Add a header row with one name a column, or give the names."
        )
    if _is_cut_short(body, delimiter, text.endswith("\n")):
        warn(f"The file is truncated: line {numbers[-1]} is incomplete and left out.")
        numbers, body = numbers[:-1], body[:-1]

    cells = [row[i] for row in rows for i in numeric if i < len(row)]
    decimal = _find_decimal([cell for cell in cells if _is_number(cell)])
    width = max(len(names), Counter(map(len, rows)).most_common(1)[0][0])
    frame = _read_rows(body, numbers, delimiter, decimal, max(numeric) + 1, width)
    names, units = (row[:width] + [""] * (width - len(row)) for row in (names, units))
    columns = []
    for i in range(width):
        if frame[i].dtype.kind in "fiu":
            columns.append(frame[i].to_numpy(dtype=float))
        elif i in numeric:
            name = repr(names[i]) if names[i] else str(i + 1)
            columns.append(_to_numbers(frame[i], decimal, name, numbers))
        else:
            columns.append(frame[i].fillna("").astype(str).str.strip().to_numpy(object))
    return Table(preamble, names, units, columns)


def _has_one_name(content: list[tuple[int, str]], sample: list[str]) -> bool:
    """Tell whether rows such as ``12,5`` stand under a header of one word."""
    one_column = all(re.fullmatch(r"\s*-?\d+(,\d+)?\s*", line) for line in sample)
    return one_column and bool(re.fullmatch(r"\s*[^\W\d][^\s,]*\s*", content[0][1]))


def _numeric_columns(rows: list[list[str]]) -> list[int]:
    numbers = Counter(i for row in rows for i, c in enumerate(row) if _is_number(c))
    given = Counter(i for row in rows for i, c in enumerate(row) if c not in _MISSING)
    numeric = [
        i for i in sorted(numbers) if numbers[i] > max(given[i], len(rows) / 2) / 2
    ]
    if not numeric:
        raise ValueError(
            "It holds no table of numbers. Expected one row a sample and one column a "
            "channel, separated by commas, semicolons, tabs or spaces."
        )
    return numeric


def _first_row(
    content: list[tuple[int, str]],
    delimiter: str,
    numeric: list[int],
    rows: list[list[str]],
) -> int:
    for start, (_, line) in enumerate(content):
        cells = _split(line, delimiter)
        own = [cells[i] for i in numeric if i < len(cells)]
        fits = sum(_is_number(cell) or cell in _MISSING for cell in own)
        if fits == len(numeric) and any(own):
            return start + _counts_columns(cells, rows)
    raise ValueError("None of its rows is complete.")


def _read_rows(
    body: list[str],
    numbers: list[int],
    delimiter: str,
    decimal: str,
    fewest: int,
    width: int,
) -> pd.DataFrame:
    """Check the length of each row, which pandas would pad in silence, and read."""
    for number, line in zip(numbers, body, strict=True):
        if line.count('"') % 2:
            raise ValueError(f"Line {number} opens a quote and does not close it.")
        if delimiter == " " or '"' in line:
            count = len(_split(line, delimiter))
        else:
            count = line.count(delimiter) + 1
        if count > width and delimiter != " ":
            count = max(width, len(_without_empty_end(_split(line, delimiter))))
        if not fewest <= count <= width:
            raise ValueError(
                f"Line {number} has {count} values where the others have {width}: "
                f"{line[:60]!r}. Mend it, or start it with # if it is a comment."
            )
    padding = "" if delimiter == " " else delimiter * width
    return pd.read_csv(
        io.StringIO("\n".join([body[0] + padding, *body[1:]])),
        sep=r"\s+" if delimiter == " " else delimiter,
        header=None,
        names=range(width),
        usecols=range(width),
        index_col=False,
        decimal=decimal,
        skipinitialspace=True,
        keep_default_na=False,
        na_values=list(_MISSING),
        low_memory=False,
    )
