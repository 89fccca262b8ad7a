"""Finding the header of balances or payments, without reading the rows beneath it."""

from __future__ import annotations

import csv
import os
import re
import zlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import islice
from typing import Literal, NamedTuple

from ...audits.records.columns import Kind, fold, kind_of
from ...ledger.errors import InvalidInput
from ..figures import looks_numeric
from ..files import decode, read_bytes
from ..sheets import Sheet, read_sheets

_HEAD_BYTES = 2**16
_HEAD_ROWS = 50
_MAX_COLUMNS = 500
_OFFICIAL = {"geo", "na item", "obs value", "dataflow", "ref area", "series name"}
_TELLING = {"party", "payer", "payee"}  # No matrix and no official table has these.


class Header(NamedTuple):
    form: Literal["text", "parquet", "sheet"]
    kind: Kind
    names: Sequence[str]
    line: int = 0
    delimiter: str = ""
    sheet: Sheet | None = None


def is_records(path: str, columns: Mapping[str, str]) -> bool:
    """Whether a file is balances or payments, even if it lacks or misnames a column."""
    if not os.path.isfile(path):
        return False
    try:
        return bool(find_headers(path, columns))
    except InvalidInput:
        with suppress(InvalidInput):
            return _head(path).startswith(b"PAR1")
        return False


def find_headers(path: str, columns: Mapping[str, str]) -> list[Header]:
    """The header of each table of records in a file. Only a workbook can have several."""
    head = _head(path)
    if head.startswith(b"PAR1"):
        names = _parquet_names(path)
        is_matrix = names[:1] == ["label"] and not _likeness(names, columns)
        return [] if is_matrix else [Header("parquet", kind_of(names, columns)[0], names)]
    if head.startswith(b"PK\x03\x04"):
        return [
            Header("sheet", kind_of(names, columns)[0], names, line, sheet=sheet)
            for sheet in read_sheets(path)
            if not sheet.is_hidden
            for _, line, names in _best_row(sheet.rows(), columns)
        ]
    lines = _head_text(head, path).split("\n")[:_HEAD_ROWS]
    found = [
        (likeness, Header("text", kind_of(names, columns)[0], names, line, delimiter))
        for delimiter in ",;\t| "
        for likeness, line, names in _best_row(_split(lines, delimiter), columns)
        if delimiter != " " or _is_aligned(lines[line:], names)
    ]
    return [max(found, key=lambda each: each[0])[1]] if found else []


def is_gzipped(path: str) -> bool:
    with open(path, "rb") as file:
        return file.read(2) == b"\x1f\x8b"


def _head(path: str) -> bytes:
    try:
        with open(path, "rb") as file:
            head = file.read(_HEAD_BYTES)
        if is_gzipped(path):
            return zlib.decompressobj(16 + zlib.MAX_WBITS).decompress(head, _HEAD_BYTES)
        return head
    except (OSError, ValueError, zlib.error):
        return read_bytes(path)[:_HEAD_BYTES]  # Which says what is wrong.


def _head_text(head: bytes, path: str) -> str:
    for cut in range(4):  # The head may end within a character.
        with suppress(InvalidInput):
            return decode(head[: len(head) - cut], path)
    return head.decode(errors="replace")


def _parquet_names(path: str) -> list[str]:
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        with open(path, "rb") as file:
            return list(pq.read_schema(file).names)
    except (pa.ArrowException, OSError, ValueError):
        raise damaged_parquet(path) from None


def damaged_parquet(path: str) -> InvalidInput:
    return InvalidInput(f"{path}: a Parquet file that is damaged or cut short")


def _split(lines: Sequence[str], delimiter: str) -> Iterator[tuple[int, list[str]]]:
    for number, line in enumerate(lines, 1):
        if delimiter in line:
            with suppress(csv.Error):
                yield number, next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))


def _is_aligned(below: Sequence[str], names: Sequence[str]) -> bool:
    """Words with spaces between them are a header, and not a title, if a row of figures fits."""
    cells = next((cells for _, cells in _split(below, " ")), [])
    is_plain = not re.search(r"[,;\t|&]", "".join(names))
    return is_plain and len(cells) == len(names) and any(map(looks_numeric, cells))


def _best_row(
    rows: Iterable[tuple[int, Sequence[object]]], columns: Mapping[str, str]
) -> list[tuple[int, int, list[str]]]:
    """The likeness, line and names of the row that is most like a header, if any is."""
    found: list[tuple[int, int, list[str]]] = []
    for line, cells in islice(rows, _HEAD_ROWS):
        names = [str(cell).strip() for cell in cells]
        if sum(map(bool, names)) > 1 and any(map(looks_numeric, names)) and found:
            break
        if likeness := _likeness(names, columns):
            found.append((likeness, line, names))
    return [max(found, key=lambda each: each[0])] if found else []


def _likeness(names: Sequence[str], columns: Mapping[str, str]) -> int:
    """How many of our columns a header has, or 0 if that is too few to tell."""
    if len(names) > _MAX_COLUMNS or sum(map(looks_numeric, names)) > len(names) / 3:
        return 0
    folded = {fold(name[:100]) for name in names}
    is_telling = bool(folded & (_TELLING | {fold(name) for name in columns.values()}))
    if folded & _OFFICIAL and not is_telling:
        return 0
    count = kind_of([name[:100] for name in names], columns)[1]
    return count if count >= (2 if is_telling else 3) else 0
