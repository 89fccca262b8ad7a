"""The run folder: a manifest, and the journal's pages in volumes of Parquet files.

A volume is one file for each table, `journal/<table>/<volume>.parquet`, and its index in
`journal/pages`. The manifest is replaced last, so it never counts a volume that is half written.
"""

from __future__ import annotations

import json
import os
import re
import shutil
import tempfile
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from .errors import BrokenBooks, InvalidInput, SfcError
from .journal import Journal, Page
from .tables import Columns

StrPath: TypeAlias = str | os.PathLike[str]

FORMAT = "sfcledger run"
FORMAT_VERSION = 1
MANIFEST = "manifest.json"
REPORT = "report.html"
SUMMARIES = "summaries.json"
# All that a run owns in its folder. Overwriting leaves any other file alone.
RUN_FILES = ("journal", "series.csv", "steps.json", SUMMARIES, REPORT, MANIFEST)

VOLUME_ROWS = 1_000_000
VOLUME_PAGES = 120

_KIND: dict[str, object] = {"format": FORMAT, "format_version": FORMAT_VERSION}
_EXTENT: dict[str, object] = {"periods": 0, "volumes": 0, "complete": False, "digest": ""}
_TABLE_NAME = re.compile("(rules/|terms/)?[a-z0-9_-]+")


class Volume:
    """Consecutive pages on disk. A table is read when one of its pages is first asked for it."""

    def __init__(self, folder: Path, number: int, digest: str | None = None) -> None:
        self.folder, self.number, self.digest = folder, number, digest

    def path(self, table: str) -> Path:
        return self.folder / f"journal/{table}/{self.number:06}.parquet"

    def __iter__(self) -> Iterator[Page]:
        periods = defaultdict[str, dict[int, int]](dict)  # Of each table's pages.
        loaded: dict[str, dict[int, Columns]] = {}
        pages = []
        with _reading(self.path("pages")):
            for row in _read_parquet(self.path("pages")).to_pylist():
                digests = dict(json.loads(row["tables"]))
                if not all(map(_TABLE_NAME.fullmatch, digests)):
                    raise ValueError("it names a table that no journal has")
                number, period = int(row["page"]), int(row["period"])
                for table in digests:
                    periods[table][number] = period
                tables = _StoredTables(self, number, tuple(digests), periods, loaded)
                header = (number, period, bool(row["closes_period"]), str(row["notes"]))
                pages.append(Page(*header, tables, digests, str(row["digest"])))
            if self.digest not in (None, pages[-1].digest):
                raise ValueError("it has been replaced since these books used it")
        return iter(pages)

    def read(self, table: str, periods: Mapping[int, int]) -> dict[int, Columns]:
        """The table's rows for each page."""
        with _reading(self.path(table)):
            stored = _read_parquet(self.path(table))
            columns = {name: stored[name].to_numpy() for name in stored.column_names}
            for name, column in columns.items():
                if column.dtype.kind != "i":
                    raise ValueError(f"its column {name!r} holds more than integers")
            page, period = columns.pop("page"), columns.pop("period")
            starts = [0, *(np.flatnonzero(page[1:] != page[:-1]) + 1).tolist()]
            parts: dict[int, Columns] = {}
            for start, end in zip(starts, [*starts[1:], len(page)], strict=True):
                number = int(page[start]) if end else 0
                if number in parts or (period[start:end] != periods.get(number)).any():
                    raise ValueError(f"row {start + 1} is out of place among its pages")
                parts[number] = {name: column[start:end] for name, column in columns.items()}
        return parts

    def write(self, pages: list[Page]) -> None:
        for table in dict.fromkeys(name for page in pages for name in page.table_digests):
            having = [page for page in pages if table in page.table_digests]
            parts = [page.tables[table] for page in having]
            rows = [_rows(part) for part in parts]
            columns = {
                "page": np.repeat(np.array([page.number for page in having], np.int32), rows),
                "period": np.repeat(np.array([page.period for page in having], np.int32), rows),
            }
            columns |= {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
            _write_parquet(self.path(table), columns)
        index = {
            "page": [page.number for page in pages],
            "period": [page.period for page in pages],
            "closes_period": [page.closes_period for page in pages],
            "notes": [page.notes for page in pages],
            "tables": [json.dumps(page.table_digests) for page in pages],
            "digest": [page.digest for page in pages],
        }
        _write_parquet(self.path("pages"), index)
        self.digest = pages[-1].digest


class _StoredTables(Mapping[str, Columns]):
    def __init__(
        self,
        volume: Volume,
        page: int,
        names: tuple[str, ...],
        periods: Mapping[str, Mapping[int, int]],
        loaded: dict[str, dict[int, Columns]],
    ) -> None:
        self.volume, self.page, self.names = volume, page, names
        self.periods, self.loaded = periods, loaded

    def __getitem__(self, name: str) -> Columns:
        if name not in self.names:
            raise KeyError(name)
        if name not in self.loaded:
            self.loaded[name] = self.volume.read(name, self.periods[name])
        parts = self.loaded[name]
        # A page whose rows were all deleted has an empty table, which fails its digest.
        return parts.get(self.page) or {key: c[:0] for key, c in next(iter(parts.values())).items()}

    def __contains__(self, name: object) -> bool:
        return name in self.names

    def __iter__(self) -> Iterator[str]:
        return iter(self.names)

    def __len__(self) -> int:
        return len(self.names)


def _rows(columns: Columns) -> int:
    return len(next(iter(columns.values())))


def _read_parquet(path: Path) -> Any:
    import pyarrow as pa
    import pyarrow.parquet as pq

    return pq.ParquetFile(pa.BufferReader(path.read_bytes())).read(use_threads=False)


def _write_parquet(path: Path, columns: Mapping[str, Any]) -> None:
    import pyarrow as pa
    import pyarrow.parquet as pq

    # Columns that allow no nulls are written and read in half the time.
    arrays = {name: pa.array(column) for name, column in columns.items()}
    schema = pa.schema([pa.field(name, array.type, False) for name, array in arrays.items()])
    integers = [field.name for field in schema if pa.types.is_integer(field.type)]
    pq.write_table(
        pa.table(arrays, schema),
        written := pa.BufferOutputStream(),
        compression="lz4",
        # The high bytes are mostly alike. Kept together, they compress faster and to half the size.
        column_encoding=dict.fromkeys(integers, "BYTE_STREAM_SPLIT"),
        use_dictionary=False,
        write_statistics=["page", "period"],
        write_batch_size=2**16,
    )
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(written.getvalue())


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    import pyarrow as pa

    try:
        yield
    except FileNotFoundError:
        raise BrokenBooks(f"{path} is missing") from None
    except PermissionError:
        raise InvalidInput(f"{path}: cannot be read: permission denied") from None
    except (
        OSError,
        pa.ArrowException,
        ValueError,
        LookupError,
        TypeError,
        AttributeError,
    ) as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else error
        raise BrokenBooks(f"{path} is damaged: {cause}") from None


@contextmanager
def _writing(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InvalidInput(f"{folder}: cannot be written: {error.strerror or error}") from None


def read_manifest(folder: StrPath) -> dict[str, Any]:
    path = Path(folder, MANIFEST)
    if not os.path.isfile(path):
        cause = f"it has no {MANIFEST}" if os.path.isdir(folder) else "there is no such folder"
        raise InvalidInput(f"{folder} is not a run folder: {cause}")
    try:
        manifest = json.loads(path.read_bytes())
    except (OSError, ValueError, RecursionError) as error:
        raise InvalidInput(f"{path}: cannot be read: {error}") from None
    if not isinstance(manifest, dict) or manifest.get("format") != FORMAT:
        raise InvalidInput(f"{path} is not the manifest of an sfcledger run")
    for key, kind in (("format_version", int), ("volumes", int), ("digest", str)):
        if type(manifest.get(key)) is not kind:
            raise InvalidInput(f"{path}: {key} is missing or is not of type {kind.__name__}")
    if manifest["format_version"] != FORMAT_VERSION:
        raise InvalidInput(
            f"{path}: the run has format version {manifest['format_version']} and this sfcledger "
            f"reads version {FORMAT_VERSION}; a newer sfcledger may open it"
        )
    return manifest


def stored_volumes(folder: StrPath, manifest: Mapping[str, Any]) -> Iterator[Volume]:
    return (Volume(Path(folder), number + 1) for number in range(manifest["volumes"]))


def read_ahead(volumes: Iterable[Iterable[Page]]) -> Iterator[Page]:
    """Their pages. A thread loads each volume's tables while the one before is being used."""

    def load(volume: Iterable[Page]) -> list[Page]:
        pages = list(volume)
        for page in pages:
            with suppress(SfcError):  # A damaged table is reported when its page is reached.
                _ = page.rows
        return pages

    with ThreadPoolExecutor(1) as reader:
        loading: list[Future[list[Page]]] = []
        for volume in volumes:
            loading.append(reader.submit(load, volume))
            if len(loading) > 1:
                yield from loading.pop(0).result()
        for last in loading:
            yield from last.result()


def files_of(page: Page) -> list[Path]:
    """Those that hold a stored page."""
    tables = page.tables
    if not isinstance(tables, _StoredTables):
        return []
    return [tables.volume.path(table) for table in ("pages", *tables)]


def stray_files(folder: StrPath, listed: set[Path]) -> list[Path]:
    """Parquet files that no page lists. A reader of a table's whole folder would take them in."""
    return sorted(set(Path(folder, "journal").rglob("*.parquet")) - listed)


def check_free(folder: StrPath, overwrite: bool) -> None:
    """A run goes into a new or empty folder or, if asked, over another run."""
    with _writing(Path(folder)):
        if os.path.lexists(folder) and not os.path.isdir(folder):
            raise InvalidInput(f"{folder} is not a folder")
        if not os.path.exists(folder) or not os.listdir(folder):
            return
    if not os.path.isfile(Path(folder, MANIFEST)):
        raise InvalidInput(f"{folder} is not empty and holds no run; choose another folder")
    if not overwrite:
        raise InvalidInput(
            f"{folder} is not empty; choose another folder, or replace its run with --overwrite "
            "(overwrite=True in Python)"
        )
    read_manifest(folder)


class RunWriter:
    """Adds volumes to a folder that holds no run yet."""

    def __init__(self, folder: Path, about: Mapping[str, object]) -> None:
        self.folder = folder
        self.volumes: list[Volume] = []
        self.pages = self.taken = 0  # Those written, and those handed over to be written.
        self._writing: Future[None] | None = None
        if taken := [key for key in about if key in _KIND | _EXTENT or not isinstance(key, str)]:
            raise InvalidInput(f"the manifest cannot take an entry called {taken[0]!r}")
        described = {"target": None, "parameters": {}, "seed": None, **about}
        self.manifest: dict[str, object] = {**_KIND, **described, **_EXTENT}

    def add(self, pages: Iterable[Page]) -> None:
        volume: list[Page] = []
        for page in pages:
            # A new currency adds a column to the parties, and a file has one set of columns.
            if volume and (fills_volume(volume) or "currencies" in page.noted):
                self._add_volume(volume)
                volume = []
            volume.append(page)
        if volume:
            self._add_volume(volume)

    def add_behind(self, pages: list[Page]) -> None:
        """As `add`, in a thread. Call `wait` before anything else."""
        thread = ThreadPoolExecutor(1)
        self.taken, self._writing = pages[-1].number + 1, thread.submit(self.add, pages)
        thread.shutdown(wait=False)

    def wait(self) -> None:
        """For what is being written, whose error it raises."""
        if self._writing is not None:
            self._writing.result()

    def _add_volume(self, pages: list[Page]) -> None:
        volume = Volume(self.folder, len(self.volumes) + 1)
        with _writing(self.folder):
            volume.write(pages)
        self.volumes.append(volume)
        self.pages += len(pages)
        self.taken = max(self.taken, self.pages)
        self.update(periods=pages[-1].period, volumes=volume.number, digest=volume.digest)

    def update(self, **changes: object) -> None:
        self.manifest |= changes
        draft = self.folder / f".{MANIFEST}"
        with _writing(self.folder):
            self.folder.mkdir(parents=True, exist_ok=True)
            draft.write_text(json.dumps(self.manifest, indent=2, default=_plain) + "\n", "utf-8")
            os.replace(draft, self.folder / MANIFEST)


def _plain(value: object) -> object:
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else str(value)


def fills_volume(pages: list[Page]) -> bool:
    return len(pages) >= VOLUME_PAGES or sum(page.rows for page in pages) >= VOLUME_ROWS


def remove_run(folder: Path, names: Iterable[str] = RUN_FILES) -> None:
    with _writing(folder):
        for name in names:
            if (folder / name).is_dir() and not (folder / name).is_symlink():
                shutil.rmtree(folder / name)
            else:
                (folder / name).unlink(missing_ok=True)


def save_run(
    journal: Journal, draft: Page | None, folder: Path, about: Mapping[str, object]
) -> None:
    """Write the whole run aside first, so that a failure leaves the folder as it was."""
    goes_on = folder in journal.folders and (folder / MANIFEST).exists()
    if goes_on:
        # These books continue the run that is there, so its series and its description stay.
        about = {
            **{k: v for k, v in read_manifest(folder).items() if k not in _KIND | _EXTENT},
            **about,
        }
    with _writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".saving-", dir=folder) as aside:
            writer = RunWriter(Path(aside), about)
            writer.add(journal)
            sealed = [Volume(folder, each.number, each.digest) for each in writer.volumes]
            writer.add([draft] if draft else [])
            writer.update(complete=True)
            remove_run(folder, ("journal",) if goes_on else RUN_FILES)
            for name in ("journal", MANIFEST):
                os.replace(Path(aside, name), folder / name)
    if folder in journal.folders:
        journal.rest_on(sealed, folder)
