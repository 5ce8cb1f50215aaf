"""A spreadsheet that is opened once, however often it is looked into."""

from pathlib import Path

from config.text import Warn
from connector.sheets.formats.opening import read_grids
from connector.sheets.grid import Grid


class Source:
    def __init__(self, path: Path):
        self.path = path
        self._opened: dict[str | None, tuple[list[Grid], list[str]]] = {}

    def grids(self, encoding: str | None, warn: Warn = lambda _: None) -> list[Grid]:
        if encoding not in self._opened:
            warnings: list[str] = []
            self._opened[encoding] = read_grids(self.path, encoding, warnings.append), warnings
        grids, warnings = self._opened[encoding]
        for warning in warnings:
            warn(warning)
        return grids
