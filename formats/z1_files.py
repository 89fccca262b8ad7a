"""The files of the Federal Reserve's Z.1 bundle: each table's codes, and its dictionary."""

from __future__ import annotations

import csv
import os
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice, zip_longest
from pathlib import Path
from typing import NamedTuple

from ..ledger.errors import InvalidInput
from .files import StrPath, read_text
from .sheets import Sheet

MAX_DICTIONARY = 2**22  # Bytes. The Fed's largest has about 70,000.
_SNIFFED = 2**24  # Bytes. Its largest table has about a million.

_CODE = r"[A-Z]{2}[0-9]{9}\.[AQ]"
_HEADING = re.compile(rf"({_CODE})(?:\.[0-9]+)?", re.IGNORECASE)  # pandas numbers repeated ones.
_ENTRY = re.compile(rf'^[ "]*{_CODE}[ "]*([\t,;|]).*\b(?:Line|Row) [0-9]', re.M | re.I)
_PLACE = re.compile(r"Line ([0-9]{1,4})|Row ([0-9]{1,4}); ?Column ([0-9]{1,4})", re.IGNORECASE)


class Series(NamedTuple):
    """One line of a dictionary. A code is a kind, a sector and an instrument: FL, 15, 4090005."""

    code: str
    description: str
    row: int
    column: int  # Zero outside a matrix.
    table: str
    unit: str

    @property
    def kind(self) -> str:
        return self.code[:2]

    @property
    def sector(self) -> str:
        return self.code[2:4]

    @property
    def instrument(self) -> str:
        return self.code[4:9]

    @property
    def words(self) -> str:
        """What the series is, without its sector before it and its side after."""
        return self.description.split("; ")[:2][-1]


class Dictionary(NamedTuple):
    path: str
    series: Sequence[Series]

    @property
    def is_matrix(self) -> bool:
        return all(series.column for series in self.series)

    @property
    def is_reconciliation(self) -> bool:
        """Whether it opens with a change in level, and has revaluations."""
        return self.series[0].kind == "FC" and any(series.kind == "FR" for series in self.series)


class Codes(NamedTuple):
    """A table's header. The dates stand in the column before the first series."""

    line: int
    first: int
    codes: Sequence[str]


def is_z1(path: StrPath) -> bool:
    """Whether this is a Z.1 table, a dictionary, or a folder with both."""
    if os.path.isdir(path):
        return any(_is_dictionary(dictionary) for dictionary, _ in _pairs(Path(path)))
    return bool(re.search(rf'(?:^|[\t,;|])[ "]*{_CODE}', _head(path, _SNIFFED), re.MULTILINE))


def _head(path: StrPath, largest: int) -> str:
    with suppress(InvalidInput, OSError, ValueError):
        if os.path.isfile(path) and os.path.getsize(path) <= largest:
            return read_text(path)[:4000]
    return ""


def _is_dictionary(path: StrPath) -> bool:
    return bool(_ENTRY.search(_head(path, MAX_DICTIONARY)))


def find_codes(sheet: Sheet) -> Codes | None:
    """The header of a Z.1 table, or None if the sheet is something else."""
    for row in islice(sheet.rows(), 30):
        cells = [str(cell) for cell in row.cells]
        first = next((i for i, cell in enumerate(cells) if _HEADING.fullmatch(cell)), None)
        if first == 0:
            raise InvalidInput(f"{sheet.source}, line {row.number}: no date precedes the series")
        if first is not None:
            while not _HEADING.fullmatch(cells[-1]):  # Someone's remarks.
                cells.pop()
            codes = [m[1].upper() if (m := _HEADING.fullmatch(c)) else c for c in cells[first:]]
            return Codes(row.number, first, codes)
    return None


def _read_dictionary(path: StrPath) -> Dictionary:
    text = read_text(path)
    if len(text) > MAX_DICTIONARY or not (first := _ENTRY.search(text)):
        raise InvalidInput(f"{path}: not a Z.1 dictionary, with a series on each line")
    series = []
    for number, line in enumerate(text.split("\n"), 1):
        try:
            cells = next(csv.reader([line], delimiter=first[1], skipinitialspace=True), [])
        except csv.Error as error:
            raise InvalidInput(f"{path}, line {number}: {error}") from None
        code, description, place, table, unit = [c.strip() for c in [*cells, *[""] * 5][:5]]
        if not re.fullmatch(_CODE, code := code.upper()):
            continue  # A title or a remark. If it was a series, the table's header will show it.
        if not (match := _PLACE.fullmatch(place)):
            raise InvalidInput(
                f"{path}, line {number}: {place[:40]!r} is not a place such as "
                "'Line 3' or 'Row 4; Column 5'"
            )
        row, column = int(match[1] or match[2]), int(match[3] or 0)
        series.append(Series(code, description, row, column, table, unit))
    if not series:
        raise InvalidInput(f"{path}: not a Z.1 dictionary, with a series on each line")
    return Dictionary(str(path), series)


def _beside(path: StrPath, folder: str, suffixes: Sequence[str]) -> Path | None:
    """The file of the same name, in the same folder or where the Fed's bundle keeps it."""
    here, stem = Path(path).parent, Path(Path(path).name.removesuffix(".gz")).stem
    folders = (here, here / folder, here / ".." / folder)
    found = (each / (stem + suffix) for each in folders for suffix in suffixes)
    is_other = (each for each in found if each != Path(path) and os.path.isfile(each))
    return next((Path(os.path.normpath(each)) for each in is_other), None)


def _table_of(dictionary: StrPath) -> Path | None:
    return _beside(dictionary, "csv", (".csv", ".CSV", ".csv.gz", ".xlsx"))


def _pairs(folder: Path) -> Iterator[tuple[Path, Path]]:
    """Each text file in a bundle that has a table of its name."""
    with suppress(OSError):
        for path in sorted([*folder.glob("*.txt"), *folder.glob("data_dictionary/*.txt")]):
            if table := _table_of(path):
                yield path, table


class Bundle:
    """The files that a user named, with the Z.1 dictionaries among them set apart."""

    def __init__(self, paths: Sequence[StrPath]) -> None:
        self.files: list[StrPath] = []
        self.passed_over = 0  # Tables of a folder that are neither matrix nor reconciliation.
        self._named: list[Dictionary] = []
        self._used: set[str] = set()
        for path in paths:
            if os.path.isdir(path) and is_z1(path):
                self._add_folder(Path(path))
            elif _is_dictionary(path):
                self._named.append(_read_dictionary(path))
            else:
                self.files.append(path)

    def _add_folder(self, folder: Path) -> None:
        pairs = [(_read_dictionary(d), table) for d, table in _pairs(folder) if _is_dictionary(d)]
        if not (tables := [table for d, table in pairs if d.is_matrix or d.is_reconciliation]):
            raise InvalidInput(f"{folder}: none of its Z.1 tables is a matrix or a reconciliation")
        self.files += tables
        self.passed_over += len(pairs) - len(tables)

    def unread(self) -> Iterator[Path]:
        """The tables of the dictionaries that have described none so far."""
        for dictionary in self._named:
            if dictionary.path not in self._used:
                if not (table := _table_of(dictionary.path)):
                    raise InvalidInput(
                        f"{dictionary.path}: a Z.1 dictionary, which has no figures; "
                        "name its CSV file too"
                    )
                yield table

    def dictionary_of(self, sheet: Sheet, header: Codes) -> Dictionary:
        """Codes repeat in a matrix, so a dictionary must list them all, and in the same order."""
        fitting = [named for named in self._named if not _misfit(named, header)]
        self._used.update(dictionary.path for dictionary in fitting)
        if fitting:
            return fitting[0]
        if beside := _beside(sheet.path, "data_dictionary", (".txt", ".TXT")):
            dictionary = _read_dictionary(beside)
        elif self._named:
            dictionary = self._named[-1]
        elif texts := [f for f in map(str, self.files) if f.endswith(".txt") and f != sheet.path]:
            dictionary = _read_dictionary(texts[0])  # Meant as one, so it says what is wrong.
        else:
            raise InvalidInput(
                f"{sheet.source}: a Z.1 table needs its dictionary, which says what each column "
                f"is; put {Path(sheet.path).stem}.txt from the Fed's data_dictionary folder "
                "beside it, or name that file too"
            )
        if misfit := _misfit(dictionary, header):
            raise InvalidInput(
                f"{sheet.source}, line {header.line}: {misfit}; are the two of the same table "
                "and release?"
            )
        return dictionary


def _misfit(dictionary: Dictionary, header: Codes) -> str | None:
    listed = (series.code for series in dictionary.series)
    pairs = zip_longest(header.codes, listed, fillvalue="nothing")
    for column, (code, expected) in enumerate(pairs, header.first + 1):
        if code != expected:
            return f"column {column} has {code[:40]}, where {dictionary.path} has {expected}"
    return None
