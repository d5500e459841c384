"""The cells of a CSV or xlsx file, however it was saved."""

from __future__ import annotations

import codecs
import csv
import io
import locale
from collections.abc import Iterator, Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..options.limits import MAX_TABLE_BYTES, MAX_TABLE_ROWS
from ..text import typed

Rows = list[list[Any]]

TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls")
LAYER_MARK = "|layername="

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = (
    "cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1257", "cp1255", "cp1256", "cp874",
    "cp932", "cp936", "cp949", "cp950", "mac_roman", "cp850",
)  # fmt: skip
_MOST_COLUMNS = 256


def split_source(source: str) -> tuple[Path, str | None]:
    """The file and the layer of "FILE|layername=NAME". The file must exist."""
    name, _, layer = source.partition(LAYER_MARK)
    path = Path(name).expanduser()
    try:
        path.stat()
    except (OSError, ValueError) as error:
        raise InputError(f'The file "{name}" was not found; check its path.') from error
    return path, layer or None


def readings(source: str, names: Sequence[str], warnings: list[str]) -> Iterator[tuple[str, Rows]]:
    """Each sheet of a workbook with its name, or a text file split at each likely delimiter.

    ``names`` are expected in the file, and tell which code page it was saved in.
    """
    path, sheet = split_source(source)
    try:
        if path.stat().st_size > MAX_TABLE_BYTES:
            raise _too_large(path)
        data = path.read_bytes()
    except OSError as error:
        raise InputError(
            f'"{path}" cannot be read ({error.strerror}); check its path and permissions.'
        ) from error
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(
            f'"{path.name}" is an old or password-protected workbook; save it as plain xlsx or CSV.'
        )
    if not data.startswith(b"PK\x03\x04"):
        yield from (("", rows) for rows in splittings(_decoded(path, data, names, warnings)))
        return
    sheets = _workbook(path, data)
    if sheet and sheet not in sheets:
        raise InputError(
            f'"{path.name}" has no sheet {typed.shown(sheet)}; name one of {typed.listed(sheets)}.'
        )
    for name, rows in sheets.items():
        if len(rows) > MAX_TABLE_ROWS:
            raise _too_large(path)
        if sheet in (None, name):
            yield name, rows


def splittings(text: str) -> Iterator[Rows]:
    """The caller keeps the one in which it finds its header, which a title above cannot fool."""
    for delimiter in ",;\t|":
        lines = io.StringIO(text, newline=None)
        try:
            yield list(csv.reader(lines, delimiter=delimiter, skipinitialspace=True))
        except csv.Error:
            yield []


def unicode_text(data: bytes) -> str | None:
    """The text of a file in UTF-8, UTF-16 or UTF-32; None if it is in some code page."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and data.count(0) > len(data) / 4:
        encoding = "utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"
    text = data.decode(encoding, "replace").replace("\0", "").rstrip("\x1a")
    # A code page has many bytes that are not UTF-8; one slip of an editor does not make it one.
    beyond_ascii = len(text) - len(text.encode("ascii", "ignore"))
    return text if 3 * text.count("\ufffd") <= beyond_ascii else None


def _too_large(path: Path) -> InputError:
    return InputError(
        f'"{path.name}" is larger than the limit for a table, {MAX_TABLE_BYTES // 10**6} MB or '
        f"{MAX_TABLE_ROWS:,} rows a sheet; save only the rows that the plan needs."
    )


def _decoded(path: Path, data: bytes, names: Sequence[str], warnings: list[str]) -> str:
    text = unicode_text(data)
    if text is not None:
        return text
    telling = [name.casefold() for name in names if not name.isascii()]
    system = locale.getpreferredencoding(False)
    pages = (system, *_CODE_PAGES) if system.startswith("cp") else _CODE_PAGES
    texts = {page: data.decode(page, "replace").replace("\0", "") for page in pages}
    matches = {page: sum(name in texts[page].casefold() for name in telling) for page in pages}
    page = max(pages, key=matches.__getitem__)
    if not matches[page]:
        warnings.append(
            f'"{path.name}" is not UTF-8 and was read in the code page {page}; if names look '
            "wrong, save it as CSV UTF-8."
        )
    return texts[page]


def _workbook(path: Path, data: bytes) -> dict[str, Rows]:
    reader = _with_openpyxl if find_spec("openpyxl") else _with_gdal
    try:
        return reader(path, data)
    except ImportError as error:
        raise InputError(
            f'Reading "{path.name}" needs the Python library openpyxl; install it, or save the '
            "table as CSV."
        ) from error
    except Exception as error:  # A damaged workbook fails in the zip, XML or cell reader.
        raise InputError(
            f'"{path.name}" cannot be read as a workbook; save it again as xlsx or CSV.'
        ) from error


def _with_openpyxl(path: Path, data: bytes) -> dict[str, Rows]:
    import openpyxl

    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    sheets = {}
    for sheet in book.worksheets:
        rows = sheet.iter_rows(max_row=MAX_TABLE_ROWS + 1, max_col=_MOST_COLUMNS, values_only=True)
        # Formatting alone can stretch a sheet to a million empty rows.
        filled = [list(row) if row.count(None) < len(row) else [] for row in rows]
        while filled and not filled[-1]:
            filled.pop()
        sheets[sheet.title] = filled
    return sheets


def _with_gdal(path: Path, data: bytes) -> dict[str, Rows]:
    from osgeo import gdal

    book = gdal.OpenEx(str(path), gdal.OF_VECTOR)
    sheets = {}
    for index in range(book.GetLayerCount()):
        sheet = book.GetLayer(index)
        header = [field.name for field in sheet.schema]
        rows = [[row.GetField(column) for column in range(len(header))] for row in sheet]
        # GDAL makes up these names when it takes the first row for data.
        sheets[sheet.GetName()] = rows if header[:1] == ["Field1"] else [header, *rows]
    return sheets
