"""Tells a file's kind by its content, since its name often misleads."""

import io
import re
import warnings
import zipfile
from pathlib import Path

from config.text import BadFile, Warn, decoded, read_bytes
from connector.sheets.formats import delimited, ods, xls
from connector.sheets.grid import Allowance, Grid

MOST_UNPACKED_BYTES = 500 << 20
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_MARKUP = re.compile(r"\s*(<\?xml|<!doctype|<html|<table|<meta|mime-version:)", re.IGNORECASE)
# Pivot caches, drawings and the like may be large, and are never opened.
_NOT_READ = re.compile(r"xl/(pivot|drawings|charts|media|external|calcChain|comments|model|embeddings)|Pictures/")


def read_grids(path: Path, encoding: str | None, warn: Warn) -> list[Grid]:
    data = read_bytes(path)
    if data.startswith((b"PK\x03\x04", _OLD_EXCEL)):
        try:
            with warnings.catch_warnings(action="ignore"):
                return _workbook(data)
        except Exception as error:  # the libraries raise many kinds for a damaged file
            raise BadFile(path, f"cannot be opened as a workbook: {error}") from None
    text = decoded(path, data, warn, "name the code page with --encoding, such as cp1250", encoding)
    if _MARKUP.match(text):
        raise BadFile(path, "is a web page or XML, whatever its name; open it in a spreadsheet and save it as XLSX")
    return delimited.grids(text)


def _workbook(data: bytes) -> list[Grid]:
    allowance = Allowance(len(data))
    if data.startswith(_OLD_EXCEL):
        return xls.grids(data)
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        _weigh(archive, Allowance(len(data)))
        names = archive.namelist()
        if "content.xml" in names:
            return ods.grids(archive, allowance)
        if "xl/workbook.xml" in names:
            from connector.sheets.formats import xlsx

            if grids := xlsx.grids(data, allowance):
                return grids
    return xls.grids(data)


def _weigh(archive: zipfile.ZipFile, allowance: Allowance) -> None:
    """Count the XML's tags before any parser makes an object of each."""
    parts = [part for part in archive.infolist() if not _NOT_READ.match(part.filename)]
    if sum(part.file_size for part in parts) > MOST_UNPACKED_BYTES:
        raise ValueError(f"it unpacks to more than {MOST_UNPACKED_BYTES >> 20} MiB")
    for part in parts:
        # A tag of a style or a sheet's name costs several times what a cell's does.
        weight = 1 if re.search(r"worksheets/|sharedStrings|content\.xml|\.bin$", part.filename) else 5
        with archive.open(part) as stream:
            while chunk := stream.read(1 << 20):
                allowance.spend(weight * chunk.count(b"<") + len(chunk) // 100)
                if b"<!ENTITY" in chunk:
                    raise ValueError(f"{part.filename} declares XML entities, which no spreadsheet writes")
