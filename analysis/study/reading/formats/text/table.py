"""From the lines of a text file to its table: the delimiter, the header and the values."""

import csv
import io
import re
from collections import defaultdict
from dataclasses import dataclass

import numpy as np
import pandas as pd

from analysis.errors import UnusableRecording
from analysis.study.electrodes import is_electrode, normalise
from analysis.study.limits import MAX_CHANNELS
from analysis.study.reading.formats.text.lines import NO_NUMBERS, Block, count_lines, last_line, some_lines
from analysis.study.tables import MISSING, tidy
from analysis.study.units import microvolts

TIME = re.compile(r"(\w+[ _])?(time ?stamps?|times?|время)([ _,:].*)?|t|sec(ond)?s?|ms", re.IGNORECASE)
_NUMBER = re.compile(r"[-+]?(\d[\d.,]*|[.,]\d+)(e[-+]?\d+)?|nan|-?inf", re.IGNORECASE)
_UNIT = re.compile(r"(.*?)[\s_,]*[(\[]([^()\[\]]*)[)\]]|(.*?)[\s_,]+([uµμmn]V|мкВ)")
_SUMMARY = re.compile(r"\W*(total|sum|mean|average|итого)\b", re.IGNORECASE)
_TURNED_AT_ONCE = 5000  # samples


@dataclass(frozen=True, eq=False)
class Table:
    preamble: str  # the text above the values
    header: list[str]  # empty without one
    units: list[str]
    frame: pd.DataFrame  # indexed by line; a column is of floats, unless it holds words


def parse_table(blocks: list[Block], n_channels: int) -> Table:
    """`n_channels` is how many study.toml names. The list of blocks is used up, which frees their memory."""
    if _SUMMARY.match(last_line(blocks)):  # added in a spreadsheet, and no sample
        blocks[-1] = blocks[-1].without_last()
    if not count_lines(blocks):
        raise UnusableRecording(NO_NUMBERS)
    delimiter = _delimiter(blocks, n_channels)
    if len(_cells(last_line(blocks), delimiter)) > MAX_CHANNELS:  # one row per channel
        blocks, delimiter = _turned(blocks, delimiter), "\t"
    lines = some_lines(blocks, 0, 100)
    top = [_cells(line, delimiter) for line in lines]
    first = next((at for at, row in enumerate(top) if _holds_values(row)), None)
    if first is None:
        raise UnusableRecording(NO_NUMBERS)
    if len(top[first]) > 2 and top[first] in ([str(i + start) for i in range(len(top[first]))] for start in (0, 1)):
        first += 1  # channels numbered in place of names
    above = [row for row in top[:first] if not row[0].startswith("title:")]  # Emotiv's, which can be as wide as a row
    header, units = _header(above, max(len(_trimmed(row)) for row in top[first:]))
    _keep_values(blocks, first, lines[first - 1] if header else "")
    has_commas = delimiter != "," and any("," in line for line in lines[first:])
    frame = _frame(blocks, max(len(header), *map(len, top[first:])), delimiter, "," if has_commas else ".")
    while len(frame.columns) > max(1, len(header)) and frame.iloc[:, -1].isna().all():
        frame = frame.iloc[:, :-1]
    if header and len(frame.columns) == len(header) + 1 and (np.diff(numbers(frame[0])) == 1).all():
        header, units = ["index", *header], ["", *units]  # R gives the rows' numbers no heading
    if header and len(frame.columns) != len(header):
        raise UnusableRecording(f"Its header has {len(header)} names, but its rows have {len(frame.columns)} values.")
    if n_channels and len(header) in (1, n_channels) and not any(is_electrode(normalise(label)) for label in header):
        header, units = [], []  # study.toml names what the header only numbers
    return Table("\n".join(lines[:first]), header, units, frame)


def _cells(line: str, delimiter: str) -> list[str]:
    row = line.split() if delimiter == " " else next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    return [tidy(cell).strip("\"'") for cell in row]


def _turned(blocks: list[Block], delimiter: str) -> list[Block]:
    """Return the long rows as columns, parted by tabs."""
    rows, lengths = [], set()
    while blocks:
        for line in blocks.pop(0).text.split("\n"):
            if len(cells := _cells(line, delimiter)) > MAX_CHANNELS:
                starts = range(0, len(cells), _TURNED_AT_ONCE)
                rows.append(["\t".join(cells[at : at + _TURNED_AT_ONCE]) for at in starts])
                lengths.add(len(cells))
    if len(lengths) > 1:
        raise UnusableRecording("Its rows, one per channel, differ in length. Export it again.")
    while rows[0]:
        columns = [row.pop(0).split("\t") for row in rows]
        first = 1 + len(blocks) * _TURNED_AT_ONCE
        text = "\n".join(map("\t".join, zip(*columns, strict=True)))
        blocks.append(Block(text, pd.RangeIndex(first, first + len(columns[0]))))
    return blocks


def _keep_values(blocks: list[Block], first: int, header_line: str) -> None:
    """Drop the lines before position `first`, and the header wherever it is repeated."""
    for at, block in enumerate(blocks):
        blocks[at] = block.after(first)
        first = max(0, first - len(block.numbers))
        if header_line and header_line in blocks[at].text:
            blocks[at] = blocks[at].keeping(lambda _, line: line != header_line)
    blocks[:] = [block for block in blocks if len(block.numbers)]


def _frame(blocks: list[Block], width: int, delimiter: str, decimal: str) -> pd.DataFrame:
    values = np.empty((width, count_lines(blocks)))
    lines = blocks[0].numbers.append([block.numbers for block in blocks[1:]])
    words: dict[int, list[tuple[slice, np.ndarray]]] = defaultdict(list)  # by column: rows, and their cells
    filled = 0
    while blocks:
        part = _parsed(blocks.pop(0), width, delimiter, decimal)
        rows = slice(filled, filled + len(part))
        filled = rows.stop
        if all(dtype.kind in "iuf" for dtype in part.dtypes):
            values[:, rows] = part.to_numpy(float).T
            continue
        for at, (_, column) in enumerate(part.items()):
            if column.dtype.kind in "iuf" or (at not in words and _is_spelt_numbers(column)):
                values[at, rows] = numbers(column)
            else:
                words[at].append((rows, column.to_numpy(object)))
    index = lines if filled == len(lines) else pd.RangeIndex(filled)  # fewer if a quoted marker spans lines
    columns = {at: pd.Series(values[at, :filled], index, copy=False) for at in range(width)}
    for at, parts in words.items():
        cells = values[at, :filled].astype(object)
        for rows, texts in parts:
            cells[rows] = texts
        columns[at] = pd.Series(cells, index, object)
    return pd.DataFrame(columns, copy=False)


def _parsed(block: Block, width: int, delimiter: str, decimal: str) -> pd.DataFrame:
    # pandas would cut a first row that is too long, and refuse only a later one.
    first_row = delimiter.join("0" * width)
    try:
        return pd.read_csv(
            io.BytesIO(f"{first_row}\n{block.text}".encode()),
            sep=r"\s+" if delimiter == " " else delimiter,
            decimal=decimal,
            header=None,
            names=range(width),
            index_col=False,
            skipinitialspace=True,
            low_memory=False,
        ).iloc[1:]
    except pd.errors.ParserError:
        raise UnusableRecording("Its rows differ in their number of values. Export it again.") from None


def numbers(column: pd.Series) -> np.ndarray:
    """Return a column's values, NaN where one is missing or a word."""
    if column.dtype.kind in "iuf":
        return column.to_numpy(float)
    return pd.to_numeric(column.astype("str").str.strip().str.replace(",", "."), errors="coerce").to_numpy(float)


def words_in(column: pd.Series, values: np.ndarray) -> pd.Series:
    """Return the cells that are neither among its `numbers` nor a way of saying that one is missing."""
    text = column[np.isnan(values)].dropna().astype("str").str.strip()
    return text[~text.str.lower().isin(MISSING)]


def _is_spelt_numbers(column: pd.Series) -> bool:
    """Whether only a decimal comma or a sign for a missing value kept pandas from reading it as numbers."""
    values = numbers(column)
    return not np.isnan(values).all() and words_in(column, values).empty


def is_number(cell: object) -> bool:
    return bool(_NUMBER.fullmatch(str(cell).strip().replace("−", "-")))


def _holds_values(row: list[str]) -> bool:
    filled = [cell for cell in row if cell.lower() not in MISSING]
    words = [cell for cell in filled if not is_number(cell) and not re.match(r"\d+[-:/.]\d+[-:/.]", cell)]
    return 2 * len(words) < len(filled) and not re.match(r"%|#(?![A-Z]+[/!?])", row[0]) and not TIME.fullmatch(row[0])


def _trimmed(row: list[str]) -> list[str]:
    return row[: max((i + 1 for i, cell in enumerate(row) if cell), default=0)]


def _delimiter(blocks: list[Block], n_channels: int) -> str:
    sample = some_lines(blocks, count_lines(blocks) // 2, 50)
    for mark in "\t;|":
        if all(mark in line for line in sample):
            return mark
    if not any("," in line for line in sample) or any(re.search(r"\d +[-+]?\d+,\d+( |$)", line) for line in sample):
        return " "
    if all(re.fullmatch(r" *[-+]?\d+(,\d+)?(e[-+]?\d+)? *", line, re.IGNORECASE) for line in sample):
        # One column with decimal commas, or two of whole numbers: the header or study.toml tells which.
        (first,) = some_lines(blocks, 0, 1)
        named = 0 if is_number(first.replace(",-", ",")) else first.count(",") + 1
        if not (named or n_channels):
            raise UnusableRecording(
                "Its commas may be decimal commas, or may separate two columns. List `channels` in Set up or "
                "study.toml."
            )
        return "," if (named or n_channels) == 2 else " "
    return ","


def _header(above: list[list[str]], width: int) -> tuple[list[str], list[str]]:
    """Return labels and units from the lines above the values: the last that is wide enough, and a row of units."""
    wide = [
        row for row in map(_trimmed, above) if len(row) >= width - (width > 2) and not row[0].lower().startswith("sep=")
    ]
    if not wide:
        return [], []
    of_units = any(microvolts(cell.strip("()[]")) or cell.startswith(("(", "[")) for cell in wide[-1])
    mostly_dashes = 2 * wide[-1].count("-") > len(wide[-1])  # columns without a unit
    below = wide.pop() if len(wide) > 1 and (of_units or mostly_dashes) else []
    row = [wide[-1][0].lstrip("#% "), *wide[-1][1:]]
    labels, units = [], []
    for at, cell in enumerate(row[1:] if len(row) > width and not row[0] else row):
        found = _UNIT.fullmatch(cell)
        name, unit = filter(lambda part: part is not None, found.groups()) if found else (cell, "")
        if not (microvolts(unit) or TIME.fullmatch(name)):
            name, unit = cell, ""
        labels.append(name)
        units.append(unit or "".join(below[at : at + 1]).strip("()[]"))
    return labels, units
