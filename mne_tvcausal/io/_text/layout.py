"""Find the table in a text file: delimiter, decimal mark and header."""

import csv
import re
from collections import Counter
from dataclasses import dataclass

import numpy as np

from ...exceptions import InputError

_DELIMITERS = ("\t", ";", "|", ",", " ")  # a space stands for any white space
_COMMENTS = ("#", "%", "//", "```")
MISSING = ("", "nan", "NaN", "NAN", "-nan", "NA", "N/A", "n/a", "#N/A", "null", "None")
_NUMBER = re.compile(
    r"[-+]?((\d+\.?|\d*[.,]\d+)(e[-+]?\d+)?|inf(inity)?"
    r"|\d{1,3}([., ])\d{3}(\5\d{3})*([.,]\d+)?)",
    re.I,
)
GROUPED = r"[-+]?[1-9]\d{0,2}(?:%s\d{3})+"  # 1,234 or 1.234: thousands, or decimals?
UNIT = r"[uμmn]?v|(?:micro|milli)?volts?|[uμmn]?s|m?sec|(?:milli)?seconds?"
NOTES = re.compile(
    r"annotation|condition|element|class|comment|event|marker|trig", re.I
)
_TYPOGRAPHY = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | str.maketrans(
    "\u2212\xb5\xa0\u202f\u2009\u3000", "-μ    "
)
_STATEMENT = re.compile(
    r"\W*(sampl(e|ing)[ _-]?(rate|freq\w*)|sfreq|srate|fs)\W+\d|\W*title ?:", re.I
)
_N_HEAD = 20_000  # lines that make a file's beginning
_N_SAMPLE = 500  # of them, those from which the layout is judged
_SAMPLE_SIZE = 100_000  # and their characters, about
_LONGEST = 200_000  # characters in a row
TRANSPOSE = (
    "Each row must be a sample and each column a channel: transpose the table, or "
    "export more samples."
)


@dataclass(frozen=True)
class Layout:
    """How the table in a file is written."""

    preamble: list[str]  # the lines above the data
    names: list[str]  # one a column; "" where the file gives none
    units: list[str]  # from a row of units; "" where the file gives none
    delimiter: str
    decimal: str
    numeric: list[int]  # the columns that mostly hold numbers
    first_line: int  # of the data, counted from 1
    spaced: bool  # ", " separates, as a bare comma marks decimals; read it as ";"


def split(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        line = line.replace("\t", " ").strip()
    if '"' in line:
        try:
            (cells,) = csv.reader([line], delimiter=delimiter, skipinitialspace=True)
        except csv.Error:
            raise InputError(f"A line is no row of a table: {line[:60]!r}.") from None
    else:
        cells = line.split(None if delimiter == " " else delimiter)
    return [cell.strip() for cell in cells] or [""]


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell))


def without_empty_end(cells: list[str]) -> list[str]:
    return cells[: max((i + 1 for i, cell in enumerate(cells) if cell), default=0)]


def _find_delimiter(sample: list[str]) -> str:
    """Return the delimiter that turns the largest share of the text into numbers."""

    def score(delimiter: str) -> float:
        rows = [split(line, delimiter) for line in sample]
        if np.median([len(row) for row in rows]) < 2:
            return 0.0
        cells = [cell for row in rows for cell in row]
        in_numbers = sum(len(cell) for cell in cells if is_number(cell))
        return round(in_numbers / sum(map(len, sample)), 2)

    best = max(_DELIMITERS, key=score)
    return best if score(best) else "\t"


def _find_decimal(cells: list[str]) -> str:
    """Return the decimal mark of these numbers."""
    proof = {}
    for cell in cells:
        mark = max(".,", key=cell.rfind)
        fresh = mark in cell and mark not in proof
        if fresh and not re.fullmatch(GROUPED % re.escape(mark), cell):
            proof[mark] = cell
    if len(proof) == 2:
        raise InputError(
            f"It mixes decimal points ({proof['.']}) with decimal commas "
            f"({proof[',']}). Save it with one kind."
        )
    if not proof and (doubtful := [cell for cell in cells if "," in cell]):
        raise InputError(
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
    widths = Counter(len(without_empty_end(row)) for row in rows)
    width = widths.most_common(1)[0][0]
    longest = max(map(len, rows))
    units: list[str] = []
    for number, line in reversed(above):
        comment = not is_content(line)
        cells = without_empty_end(split(line, delimiter))
        if not cells:
            continue
        if comment and not (cells[0] == "#" and delimiter != " "):
            cells = without_empty_end(split(line.lstrip("#%/` "), delimiter))
            if len(cells) != width or re.search(r"[=:]\s*\d", line):
                continue
            if delimiter == " " and any(map(is_number, cells)):
                continue
        bare = [cell.strip("[]() ").casefold() for cell in cells]
        is_unit = [bool(re.fullmatch(UNIT + "|-|a.u.", cell)) for cell in bare if cell]
        if not units and is_unit and sum(is_unit) > len(is_unit) / 2:
            units = [cell if re.fullmatch(UNIT, cell) else "" for cell in bare]
        elif _STATEMENT.match(line):
            continue
        elif _holds_samples(cells):
            raise InputError(
                f"Line {number} is neither a header nor a full row of numbers: "
                f"{line[:60]!r}. Correct it, or start it with # if it is a comment."
            )
        elif sum(map(bool, cells)) == 1 < width - (cells[0] == ""):
            continue  # a title
        elif width <= len(cells) and all(map(NOTES.match, cells[longest:])):
            return cells, units  # only the rows with a note need reach its column
        elif len(cells) == width - 1 and _counts_rows([row[0] for row in rows]):
            return ["", *cells], units  # R heads no column of row names
        elif not lenient:
            raise InputError(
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
    whole = [float(cell) for cell in cells if cell.isdecimal()]
    return len(whole) > 1 and not (np.diff(whole) == 1).all()


def _counts_rows(cells: list[str]) -> bool:
    return all(map(str.isdecimal, cells)) and bool(
        (np.diff([float(cell) for cell in cells]) > 0).all()
    )


def _may_be_decimal_commas(rows: list[list[str]]) -> bool:
    """Tell whether comma-separated integers may really be ``12,5`` and the like."""
    pattern = re.compile(r"-?\d+,\d+(,-?\d+,\d+)*")
    lines = [",".join(row) for row in rows]
    signed = any("-" in line for line in lines)
    return all(map(pattern.fullmatch, lines)) and (signed or len(rows[0]) == 2)


def plain(text: str) -> str:
    """Undo typography: grouping spaces, full-width characters, the minus sign."""
    text = text.replace("\x00", "")
    if text.isascii():
        return text
    text = re.sub(r"(?<=\d)[\xa0\u202f\u2009](?=\d{3}\b)", "", text)
    return text.translate(_TYPOGRAPHY)


def _is_blank(line: str) -> bool:
    return not line.strip(' \t,;|"') or line.startswith(("sep=", '"sep='))


def is_content(line: str) -> bool:
    """Tell whether a line is neither blank nor a comment."""
    if line.lstrip().startswith(_COMMENTS):
        return bool(re.match(r"#(N/A|[A-Z/0]+[!?])", line))  # a spreadsheet's errors
    return not _is_blank(line)


def _is_spaced(sample: list[str]) -> bool:
    """Tell rows such as ``7, -12,50, 3,25``."""
    rows = [line.strip().split(", ") for line in sample[:20]]
    return all(
        len(row) > 2
        and sum(bool(re.fullmatch(r"-?\d+,\d+", c)) for c in row) > 1
        and not any(re.fullmatch(r"-?\d+\.\d+", cell) for cell in row[:3])
        for row in rows
    )


def find_layout(text: str, *, named: bool = False) -> Layout:
    """Judge a file by its beginning. With ``named``, the caller has column names."""
    first = text.split("\n", _N_HEAD)[:_N_HEAD]
    lines = [item for item in enumerate(first, 1) if not _is_blank(item[1])]
    content = [item for item in lines if is_content(item[1])]
    half = [line for _, line in content[len(content) // 2 :]]
    if half and len(half[0]) > _LONGEST:
        raise InputError(f"Its lines are too long for rows of samples. {TRANSPOSE}")
    size = sum(map(len, half))
    sample = half[:: max(len(half) // _N_SAMPLE, size // _SAMPLE_SIZE) + 1]
    if spaced := bool(sample) and _is_spaced(sample):
        sample = [line.replace(", ", ";") for line in sample]
        content = [(number, line.replace(", ", ";")) for number, line in content]
    delimiter = _find_delimiter(sample) if sample else "\t"
    if delimiter == "," and not named and _has_one_name(content, sample):
        delimiter = "\t"
    rows = [split(line, delimiter) for line in sample]
    numeric = _numeric_columns(rows)
    start = _first_row(content, delimiter, numeric, rows)
    first_line = content[start][0]
    above = [item for item in lines if item[0] < first_line]
    preamble = [line for _, line in above]
    if spaced or is_openbci(preamble):
        above = content[:start]  # its comments hold commas, and are never a header
    names, units = _find_header(above, delimiter, rows, named)
    if delimiter == "," and not (names or named) and _may_be_decimal_commas(rows):
        raise InputError(
            f"In rows such as {sample[0][:40]!r} a comma may separate columns or mark "
            "decimals. Add a header row with one name a column, or give the names."
        )
    marks = [bool(NOTES.match(name)) for name in names]
    unmarked = [
        i for i in numeric if not any(marks[i : i + 1])
    ]  # "1,2" may be two markers
    cells = [row[i] for row in rows for i in unmarked if i < len(row)]
    decimal = _find_decimal([cell for cell in cells if is_number(cell)])
    width = max(
        len(names), Counter(map(len, rows)).most_common(1)[0][0], numeric[-1] + 1
    )
    names, units = (row[:width] + [""] * (width - len(row)) for row in (names, units))
    return Layout(
        preamble, names, units, delimiter, decimal, numeric, first_line, spaced
    )


def is_openbci(preamble: list[str]) -> bool:
    """Tell whether the OpenBCI GUI wrote these lines."""
    return any(re.match(r"\W*(OpenBCI|OBCI)", line) for line in preamble[:3])


def _has_one_name(content: list[tuple[int, str]], sample: list[str]) -> bool:
    """Tell whether rows such as ``12,5`` stand under a header of one word."""
    one_column = all(re.fullmatch(r"\s*-?\d+(,\d+)?\s*", line) for line in sample)
    return one_column and bool(re.fullmatch(r"\s*[^\W\d][^\s,]*\s*", content[0][1]))


def _numeric_columns(rows: list[list[str]]) -> list[int]:
    numbers = Counter(i for row in rows for i, c in enumerate(row) if is_number(c))
    given = Counter(i for row in rows for i, c in enumerate(row) if c not in MISSING)
    numeric = [
        i for i in sorted(numbers) if numbers[i] > max(given[i], len(rows) / 2) / 2
    ]
    if not numeric:
        raise InputError(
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
        cells = split(line, delimiter)
        numeric_cells = [cells[i] for i in numeric if i < len(cells)]
        fits = sum(is_number(cell) or cell in MISSING for cell in numeric_cells)
        stamped = re.search(r"\d:\d\d:\d\d", cells[0]) and sum(map(bool, cells)) == 2
        if fits == len(numeric) and (any(numeric_cells) or (stamped and cells[-1])):
            return start + _counts_columns(cells, rows)
    raise InputError("None of its rows is complete.")
