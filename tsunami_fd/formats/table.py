"""A table of numbers in a text file, however it is separated, headed and annotated.

Messages from here on leave out the file's name, which the caller puts before them.
"""

import csv
import re
import unicodedata
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .. import limits
from ..errors import InputError
from . import headings
from .numerals import decimal_mark, is_missing, is_number, to_numbers
from .remarks import Remarks

_SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", " ": "spaces", ",": "commas"}
_HASH = r"#(?!N/A|DIV/0|[A-Z]{3,5}[!?])"  # but not a spreadsheet's error value
_COMMENT = re.compile(rf'"?(?:{_HASH}|%|!|//|>)')
_UNIT_CELL = re.compile(r"[(\[]?(k?m|cm|ft|nmi|mi|deg\w*|met(er|re)s?|kilomet(er|re)s?|feet|°\w?|-|)[)\]]?", re.I)


@dataclass(frozen=True, eq=False)
class Table:
    cells: list[list[str]]  # by column
    lines: np.ndarray  # each row's line in the file
    numeric: list[int]  # the columns that hold numbers
    headers: list[list[str]]  # lines above the numbers that could name the columns, the nearest first
    preamble: str
    separator: str
    decimal: str
    skipped: list[int]  # lines of text among or after the numbers

    @property
    def layout(self) -> str:
        commas = ", with decimal commas" if self.decimal == "," else ""
        return f"{len(self.lines):,} rows separated by {_SEPARATORS[self.separator]}{commas}"

    def report_skipped(self, remarks: Remarks) -> None:
        """Warns of text among the numbers, and notes text after them."""
        if inside := [line for line in self.skipped if line < self.lines[-1]]:
            message = "skipped {count:,} line(s) of text among the numbers, the first line {line}"
            remarks.warn("text-skipped", message, count=len(inside), line=inside[0])
        elif self.skipped:
            remarks.notes.append(f"skipped the text from line {self.skipped[0]} on")

    def names(self, meaningful: Callable[[str], object]) -> list[str]:
        """The header with the most meaningful names, or blanks if there is no header."""
        blanks = [""] * len(self.cells)
        return max(self.headers, key=lambda names: sum(bool(meaningful(name)) for name in names), default=blanks)

    def find(self, wanted: str | int, key: str) -> int:
        """The index of the column with this name, or this number from 1. `key` is where the user gave it."""
        found = [i for names in self.headers for i, name in enumerate(names) if name.lower() == str(wanted).lower()]
        if isinstance(wanted, int) or (wanted.isdecimal() and not found):
            found = [int(wanted) - 1] if 1 <= int(wanted) <= len(self.cells) else []
        if not found:
            names = f", or one of {', '.join(self.headers[0])[:200]}" if self.headers else ""
            raise InputError(f"it has no column {wanted!r}. Set {key} to a number from 1 to {len(self.cells)}{names}.")
        return found[0]

    def column(self, index: int, *, strict: bool = True) -> np.ndarray:
        """NaN stands for a missing value. Unless `strict`, also for anything else that is not a number."""
        cells = self.cells[index]
        values = to_numbers(cells, self.decimal)
        for row in np.flatnonzero(np.isnan(values)) if strict else ():
            if not is_missing(cells[row]):
                raise InputError(
                    f"line {self.lines[row]} has {cells[row][:40]!r} in column {index + 1}, which is not a finite "
                    "number. Correct it, or start the line with #."
                )
        return values


def parse_table(text: str, *, decimal: str | None = None, min_columns: int = 2, decimal_key: str = "") -> Table:
    """Finds the separator, the rows of numbers, and the text above them."""
    # A quoted cell may hold a line break, which is moved to its row's end to keep the count of lines.
    if '"' in text:
        text = re.sub(r'(?m)((?:^|[,;\t])"[^"\n]*)\n([^"\n]*"(?:[,;\t].*)?)$', "\\1 \\2\n", text)
    lines = numbered_lines(text)
    body = [(number, line) for number, line in lines if not _COMMENT.match(line.lstrip())]
    if len(body) > limits.MAX_ROWS + 100:
        raise _too_many_rows()
    separator, numeric, width = _dialect([line for _, line in body], min_columns)
    rows = [(number, cells) for number, line in body if any(cells := _split(line, separator))]
    start, end = _extent([cells for _, cells in rows], numeric)

    data, skipped = [], [number for number, _ in rows[end:]]
    for number, cells in rows[start:end]:
        if len(cells) > width and any(map(is_number, cells[width:])) or _is_shifted(cells, separator, numeric):
            raise InputError(
                f"line {number} has {len(cells)} values where most lines have {width}. "
                "Correct it, or start the line with #."
            )
        if any(map(is_number, cells)):
            data.append((number, cells))
        else:
            skipped.append(number)
    if len(data) > limits.MAX_ROWS:
        raise _too_many_rows()
    columns = [[cells[i] if i < len(cells) else "" for _, cells in data] for i in range(width)]
    cure = f'Set {decimal_key} to "." or ",".' if decimal_key else "Write the numbers without thousands separators."
    decimal = decimal or decimal_mark((columns[i] for i in numeric), points_may_group=separator in ";\t", cure=cure)

    above = [line for number, line in lines[:1000] if number < data[0][0]]
    return Table(
        columns,
        np.array([number for number, _ in data]),
        numeric,
        _headers(above, separator, width),
        "\n".join(above)[:20_000],
        separator,
        decimal,
        sorted(skipped),
    )


def numbered_lines(text: str) -> list[tuple[int, str]]:
    """The lines that are not blank, with typographic minus signs, spaces and digits made plain."""
    if text.count("\n") > 2 * limits.MAX_ROWS + 1000:
        raise _too_many_rows()
    if not text.isascii():
        text = re.sub("[\u2010-\u2015\u2212]", "-", unicodedata.normalize("NFKC", text)).replace("\u200b", "")
    lines = [(number, line) for number, line in enumerate(text.split("\n"), 1) if line.strip()]
    for number, line in lines:
        if len(line) > limits.MAX_LINE_CHARACTERS:
            raise InputError(
                f"line {number} is longer than the limit of {limits.MAX_LINE_CHARACTERS:,} characters. Give a row a "
                "line."
            )
    return lines


def _too_many_rows() -> InputError:
    return InputError(f"it has more rows than the limit of {limits.MAX_ROWS:,}. Thin it out.")


def _split(line: str, separator: str) -> list[str]:
    if "#" in line or "%" in line or "!" in line:
        # A comment at the line's end, but not the number in a name such as "Pier #2".
        line = re.sub(rf'(?:(?<=[\d\s])(?!(?<=[^\W\d] )#\d){_HASH}|\s[%!])[^"]*$', "", line)
    if separator == " ":
        line = line.replace("\t", " ").strip()
    if '"' in line:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    else:
        cells = line.split(None if separator == " " else separator)
    cells = [cell.strip().strip("'") for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _dialect(lines: list[str], min_columns: int) -> tuple[str, list[int], int]:
    """The separator that finds numbers in the same columns of most lines, those columns, and the usual width."""
    sample = lines[:: max(1, len(lines) // 100)]
    found = []
    for separator in _SEPARATORS:
        rows = [_split(line, separator)[: limits.MAX_COLUMNS + 1] for line in sample]
        patterns = [tuple(i for i, cell in enumerate(cells) if is_number(cell)) for cells in rows]
        counts = Counter(pattern for pattern in patterns if len(pattern) >= min_columns)
        if counts:
            best = max(counts, key=lambda pattern: (counts[pattern], len(pattern)))
            matching = [cells for cells, pattern in zip(rows, patterns, strict=True) if pattern == best]
            words = sum(bool(cell) and not is_number(cell) for cells in matching for cell in cells)
            # A column with gaps is still a column, if the lines that fill it are as wide as the others.
            width = max(map(len, matching))
            filled = Counter(i for pattern in patterns if len(pattern) >= min_columns for i in pattern)
            numeric = sorted({*best, *(i for i, count in filled.items() if count > 1 and i < width)})
            found.append(((counts[best], -words), separator, numeric, width))
    if not found:
        example = next((f", only such lines as {line[:60]!r}" for line in sample[::-1] if re.search(r"\d", line)), "")
        raise InputError(
            f"no rows of {'two or more ' if min_columns > 1 else ''}numbers were found{example}. "
            "Give plain numbers, one row a line, separated by commas, semicolons, tabs or spaces."
        )
    _, separator, numeric, width = max(found, key=lambda dialect: dialect[0])
    if width > limits.MAX_COLUMNS:
        raise InputError(f"it has more columns than the limit of {limits.MAX_COLUMNS:,}. Give one row for each point.")
    return separator, numeric, width


def _is_shifted(cells: list[str], separator: str, numeric: list[int]) -> bool:
    """Between spaces, a value that is left out moves the others into the wrong columns."""
    return separator == " " and len(cells) <= numeric[-1] and len(numeric) > 2 and any(map(is_number, cells))


def _extent(rows: list[list[str]], numeric: list[int]) -> tuple[int, int]:
    """The rows of data: those between the titles and the footers. A damaged row at either end counts as data."""

    def complete(cells: list[str]) -> bool:
        return len(cells) > numeric[-1] and all(is_number(cells[i]) for i in numeric)

    def mostly_numbers(cells: list[str]) -> bool:
        return 2 * sum(is_number(cells[i]) for i in numeric if i < len(cells)) > len(numeric)

    def is_header(cells: list[str]) -> bool:
        return len(cells) > numeric[-1] and not any(is_number(c) or is_missing(c) for c in cells[numeric[0] :])

    def damaged(cells: list[str]) -> bool:
        first = cells[numeric[0]] if len(cells) > numeric[0] else "text"
        prose = len(re.findall(r"[^\W\d_]{3,}", " ".join(cell for cell in cells if not is_missing(cell)))) >= 2
        starts_as_data = is_missing(first) or bool(re.search(r"\d|^#|^[-+]?inf(inity)?$", first, re.I))
        return mostly_numbers(cells) or (any(map(is_number, cells)) and starts_as_data and not prose)

    anchors = complete if any(map(complete, rows)) else mostly_numbers
    start = next((i for i, cells in enumerate(rows) if anchors(cells)), 0)
    end = next((i for i in range(len(rows), 0, -1) if anchors(rows[i - 1])), len(rows))
    # A title may itself be numbers, such as a date; the header after it shows that it was one.
    if start == 0 and end > 3 and is_header(rows[1]) and any(map(headings.role, rows[1])):
        start = next((i for i in range(2, end) if anchors(rows[i])), start)
    # A lone number above the table is its count of rows.
    while start > 0 and (len(row := rows[start - 1]) > 1 or (start > 1 and is_header(rows[start - 2]))):
        under_header = start > 1 and is_header(rows[start - 2]) and len(row) == len(rows[start - 2])
        if not (damaged(row) or (under_header and any(map(is_number, row)) and _names_columns(rows[start - 2]))):
            break
        start -= 1
    while end < len(rows) and damaged(rows[end]):
        end += 1
    return start, end


def _names_columns(cells: list[str]) -> bool:
    return sum(bool(headings.role(cell)) for cell in cells) >= 2


def _headers(above: list[str], separator: str, width: int) -> list[list[str]]:
    headers: list[list[str]] = []
    units: list[str] | None = None
    for line in reversed(above):
        line = re.sub(r"^\s*(?:[#%!>]|//)+ *(?:(?:columns?|fields?) *[:=] *)?", "", line, flags=re.I)
        names = _names(line, separator, width)
        if names is None:
            continue
        if not headers and all(_UNIT_CELL.fullmatch(name) for name in names):
            units = names
        elif units is not None and len(headers) == 1:
            names = [f"{name} {unit}" for name, unit in zip(names, units, strict=True)]
        headers.append(names)
    return headers


def _names(line: str, separator: str, width: int) -> list[str] | None:
    """A header need not be separated as the numbers are, and its names may hold spaces."""
    words: list[str] = []
    for word in re.findall(r"\([^)]*\)|\[[^\]]*\]|\S+", line):
        follows = word[0] in "([" or word == "in" or (_UNIT_CELL.fullmatch(word) and width < len(line.split()))
        if words and follows:
            words[-1] += f" {word}"
        else:
            words.append(word)
    splits = [_split(line, other) for other in (separator, ",", ";", "\t") if other != " "]
    splits += [re.split(r"\s{2,}", line.strip()), words, _split(line, " ")]
    if separator != " " and len(splits[0]) > width:
        splits.append(splits[0][:width])  # the last columns are named but empty
    return next((names for names in splits if len(names) == width), None)
