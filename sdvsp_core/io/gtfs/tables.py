"""The files of a feed, in a zip or a folder, and their rows."""

import io
import itertools
import os
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import IO, Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...model.errors import InputError, TooLargeError
from ...model.progress import report
from ...model.units import listing
from ..faults import quoted, refuse
from ..files import check_members, check_size, reading
from ..limits import MAX_FEED_BYTES, MAX_FEED_COLUMNS, MAX_FEED_ROWS
from ..text import SEPARATORS, Decoder, has_spaced_quotes, records, stated_separator

#: Arrays of text by column name, and under ROW the rows' numbers in the file.
Columns = dict[str, NDArray[Any]]
ROW = " row"

_NEEDED = {"routes.txt", "trips.txt", "stop_times.txt"}


class FeedFiles:
    """Finds a feed's files and reads them. Nothing is ever unpacked to disk."""

    def __init__(self, path: Path, encoding: str | None = None) -> None:
        self.path = path
        self._decoder = Decoder(encoding)
        self._warnings: list[str] = []
        with reading(path.name):
            if path.is_dir():
                self._members = _feed_members(path.name, _walk(path))
                size = sum((path / member).stat().st_size for member in self._members.values())
                check_size(path.name, size, MAX_FEED_BYTES)
            else:
                with zipfile.ZipFile(path) as archive:
                    self._members = _feed_members(path.name, archive.namelist())
                    members = map(archive.getinfo, self._members.values())
                    check_members(path.name, members, MAX_FEED_BYTES)

    @property
    def names(self) -> list[str]:
        """The feed's files, without their folder."""
        return sorted(self._members)

    @contextmanager
    def open(self, name: str) -> Iterator[IO[bytes]]:
        """One of the files, as a binary stream for a ``with`` statement."""
        if name not in self._members:
            raise InputError(f"{self.path.name} has no {name}. It has {listing(self.names, 20)}.")
        with reading(self.path.name):
            if self.path.is_dir():
                with (self.path / self._members[name]).open("rb") as stream:
                    yield stream
            else:
                with zipfile.ZipFile(self.path) as zipped, zipped.open(self._members[name]) as file:
                    yield file

    def read_bytes(self, name: str) -> bytes:
        """One of the files, exactly."""
        with self.open(name) as stream:
            return b"".join(iter(lambda: stream.read(2**20), b""))

    def table(self, name: str) -> pd.DataFrame:
        """Every column of a file as exact text, under headers in lower case."""
        columns = joined(list(self._chunks(name)))
        return pd.DataFrame({key: columns[key] for key in columns if key != ROW}, dtype=object)

    def _read(self, name: str, required: Sequence[str], optional: Sequence[str] = ()) -> Columns:
        """Some columns with their values trimmed. An absent file has no rows."""
        chunks, rows = [], 0
        for chunk in self._chunks(name, required, optional) if name in self._members else ():
            chunks.append({k: v if k == ROW else trimmed(v) for k, v in chunk.items()})
            if (rows := rows + len(chunk[ROW])) > MAX_FEED_ROWS:
                raise TooLargeError(
                    f"{name} has over {MAX_FEED_ROWS:,} rows, which is the limit. "
                    "Cut the feed down to the routes you need."
                )
        empty: Columns = {key: np.empty(0, object) for key in (*required, *optional)}
        return joined(chunks or [empty | {ROW: np.empty(0, np.int64)}])

    def _chunks(
        self, name: str, required: Sequence[str] = (), optional: Sequence[str] = ()
    ) -> Iterator[Columns]:
        """The named columns (or all), a few megabytes of the file at a time."""
        report(f"Reading {name}")
        with self.open(name) as stream:
            blocks = self._decoder.blocks(name, stream)
            header, separator, line, rest = _header(name, next(blocks, ""), required)
            wanted = [*required, *optional] or [column for column in header if column]
            if twice := [column for column in wanted if header.count(column) > 1]:
                raise InputError(f"{name} has two columns {twice[0]}. Remove one.")
            at = {column: header.index(column) for column in wanted if column in header}
            for block in itertools.chain([rest], blocks) if header else ():
                chunk, lines = _parsed(name, block, separator, line, header, at)
                line += lines
                blank = np.full(len(chunk[ROW]), "", dtype=object)
                yield dict.fromkeys(wanted, blank) | chunk
                report(f"Reading {name}: {line:,} rows")


def joined(chunks: Sequence[Columns]) -> Columns:
    return {key: np.concatenate([c[key] for c in chunks]) for key in (chunks[0] if chunks else ())}


def picked(columns: Columns, rows: NDArray[Any]) -> Columns:
    return {key: values[rows] for key, values in columns.items()}


def trimmed(values: NDArray[np.object_]) -> NDArray[np.object_]:
    return np.fromiter(map(str.strip, values.tolist()), object, len(values))


def _walk(folder: Path) -> Iterator[str]:
    for parent, folders, files in os.walk(folder):
        inside = Path(parent).relative_to(folder)
        yield from ((inside / file).as_posix() for file in files if Path(parent, file).is_file())
        if len(inside.parts) >= 4 or {file.lower() for file in files} >= _NEEDED:
            folders.clear()


def _feed_members(feed: str, members: Iterator[str] | list[str]) -> dict[str, str]:
    """The files of the topmost folder that holds a feed, by their plain names."""
    folders: dict[PurePosixPath, dict[str, str]] = {}
    for member in members:
        path = PurePosixPath(member.replace("\\", "/"))
        litter = "__MACOSX" in path.parts or path.name.startswith(".") or not path.name
        if not litter and not member.endswith(("/", "\\")):
            name = path.name.lower() if path.suffix.lower() == ".txt" else path.name
            if folders.setdefault(path.parent, {}).setdefault(name, member) != member:
                folders[path.parent][name] = min(
                    member, folders[path.parent][name], key=str.swapcase
                )
    feeds = sorted((len(f.parts), f) for f, files in folders.items() if files.keys() >= _NEEDED)
    if not feeds:
        files = max(folders.values(), key=lambda names: len(names.keys() & _NEEDED), default={})
        raise InputError(
            f"{feed} is not a GTFS feed: it has no {listing(sorted(_NEEDED - files.keys()))}. "
            f"It holds {listing(sorted(files)) or 'nothing'}. Give a whole feed or, for a table "
            "or a zip inside it, that file itself."
        )
    if len(feeds) > 1 and feeds[0][0] == feeds[1][0]:
        raise InputError(
            f"{feed} holds several feeds: {listing(folder for _, folder in feeds)}. "
            "Give the folder of one, unpacked."
        )
    return folders[feeds[0][1]]


def _header(name: str, text: str, required: Sequence[str]) -> tuple[list[str], str, int, str]:
    """The column names, the separator, the number of the next line, and the text from there."""
    *lines, rest = (text + "\n" * (not text.endswith("\n"))).split("\n", 20)
    best: tuple[int, list[str], str, int] = (-1, [], ",", 0)
    for number, line in enumerate(lines, 1):
        if not line.strip(SEPARATORS + ' "') or stated_separator(line + "\n"):
            continue
        separator = max(SEPARATORS, key=line.count)
        cells = ["_".join(cell.strip(' "').lower().split()) for cell in line.split(separator)]
        score = len(set(required or [c for c in cells if c.endswith("_id")][:1]) & set(cells))
        if score > best[0]:
            best = score, cells, separator, number
        if score == max(len(required), 1):
            break
    _, header, separator, number = best
    if header and (missing := [column for column in required if column not in header]):
        raise InputError(
            f"{name}, row {number}: the header has no {listing(missing)}, which GTFS requires. "
            f"It has {listing(map(quoted, header))}."
        )
    if len(header) > MAX_FEED_COLUMNS:
        raise TooLargeError(f"{name} has over {MAX_FEED_COLUMNS} columns. Remove the unused ones.")
    return header, separator, number + 1, "\n".join([*lines[number:], rest])


def _parsed(
    name: str, text: str, separator: str, line: int, header: list[str], at: dict[str, int]
) -> tuple[Columns, int]:
    """A block's rows, less the empty ones and repeated headers, and its number of lines."""
    text += "\n" * (bool(text) and not text.endswith("\n"))
    columns = _regular(text, separator, len(header), at) if len(text) > 20_000 else None
    if columns:
        lines = len(columns[ROW])
        columns[ROW] += line
    else:
        columns, lines = _irregular(name, text, separator, line, len(header), at), text.count("\n")
    idle = np.arange(len(columns[ROW]))
    for column, position in at.items():
        values = columns[column][idle]
        marks = [v for v in pd.unique(values) if v.strip() in ("", header[position])]
        idle = idle[np.isin(values, marks)] if marks else idle[:0]
    if len(idle):
        columns = {key: np.delete(values, idle) for key, values in columns.items()}
    return columns, lines


def _regular(text: str, separator: str, width: int, at: dict[str, int]) -> Columns | None:
    """The fast way, for a block with one row a line and no row wider than the header."""
    # pandas checks each row's width against the first, and only if it is given every column.
    data = (separator * (width - 1) + "\n" + text).encode()
    lines = np.count_nonzero(np.frombuffer(data, np.uint8) == ord("\n"))
    if lines * width > 4 * len(data):  # pandas would pad the short rows out in memory
        return None
    try:
        frame = pd.read_csv(
            io.BytesIO(data),
            sep=separator,
            header=None,
            dtype={column: object if column in at.values() else "S1" for column in range(width)},
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=has_spaced_quotes(text, separator),
            low_memory=False,
        )
    except ValueError:
        return None
    if len(frame) != lines:
        return None
    columns = {column: frame[position].to_numpy()[1:] for column, position in at.items()}
    return columns | {ROW: np.arange(lines - 1)}


def _irregular(
    name: str, text: str, separator: str, line: int, width: int, at: dict[str, int]
) -> Columns:
    rows, numbers, faults = [], [], []
    for number, cells in records(name, text, separator, line):
        if len(cells) > width and "".join(cells[width:]).strip():
            faults.append(
                f"{name}, row {number}: {len(cells)} values under {width} headers, ending in "
                f"{quoted(cells[-1])}. Put quotes around a value that holds {separator!r}."
            )
        if cells:
            rows.append(cells)
            numbers.append(number)
    refuse(faults)
    columns: Columns = {
        column: np.array([row[i] if i < len(row) else "" for row in rows], dtype=object)
        for column, i in at.items()
    }
    return columns | {ROW: np.array(numbers, dtype=np.int64)}
