"""What an operator should mend, though the service can go on."""

import logging
from collections.abc import Iterable

log = logging.getLogger(__name__)


class Warnings:
    def __init__(self) -> None:
        self._standing: dict[str, list[str]] = {}

    def set(self, owner: str, texts: Iterable[str]) -> None:
        """These replace the owner's earlier ones. Each is logged when it first stands."""
        before, now = self._standing.get(owner, []), list(texts)
        self._standing = self._standing | {owner: now}
        for text in now:
            if text not in before:
                log.warning("%s", text)

    def standing(self) -> list[str]:
        return [text for texts in self._standing.values() for text in texts]
