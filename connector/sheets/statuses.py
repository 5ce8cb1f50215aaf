"""What a status word says of an order."""

import re
from typing import Literal

from connector.sheets.values import squeezed

Status = Literal["open", "finished", "cancelled", "draft", "on hold", "in doubt"]

_WORDS: dict[Status, str] = {
    "open": (
        "open, new, confirmed, planned, scheduled, released, created, submitted, not started, started, in process, "
        "in progress, progress, work in progress, wip, in production, running, pending, waiting, ready, to do, "
        "blocked, active, late, stock reserved, stock partially reserved, "
        "unscheduled, firm, firm planned, queued, in queue, setup, on track, at risk, "
        "aberto, em aberto, novo, confirmado, planejado, programado, liberado, enviado para produção, não iniciado, "
        "iniciado, em andamento, em progresso, em processo, em produção, em curso, pendente, a fazer, bloqueado, "
        "atrasado, abierto, nuevo, planificado, validado, no iniciado, sin iniciar, en proceso, en progreso, en curso, "
        "en producción, pendiente, por hacer, "
        "offen, neu, bestätigt, geplant, freigegeben, eröffnet, gebucht, nicht begonnen, nicht gestartet, begonnen, "
        "in bearbeitung, in arbeit, in produktion, laufend, ausstehend, wartend, bereit, blockiert"
    ),
    "finished": (
        "done, finished, complete, completed, closed, to close, delivered, shipped, invoiced, technically completed, "
        "concluído, finalizado, terminado, encerrado, fechado, a fechar, para fechar, feito, produzido, entregue, "
        "faturado, hecho, completado, cerrado, a cerrar, por cerrar, entregado, facturado, "
        "erledigt, fertig, fertiggestellt, abgeschlossen, technisch abgeschlossen, geschlossen, abzuschließen, "
        "beendet, geliefert, ausgeliefert"
    ),
    "cancelled": (
        "cancel, cancelled, canceled, stopped, void, deleted, cancelado, anulado, parado, interrompido, excluído, "
        "detenido, eliminado, abgebrochen, storniert, storno, gelöscht, angehalten, gestoppt"
    ),
    "draft": "draft, rascunho, borrador, entwurf",
    "on hold": "on hold, hold, held, suspended, suspenso, retido, suspendido, retenido, gesperrt, zurückgestellt",
}
# SAP lists an order's system statuses, in the language of the logon. The first kind with one of them counts.
_SAP: dict[Status, str] = {
    "finished": "TECO CLSD DLV CNF  TABG ABGS GLFT RÜCK  ENTE ENCE FORN CONF  CTEC CERR ENTR NOTI",
    "cancelled": "DLFL DLT  LÖVM LÖKZ  MREL  PTBO",
    "open": "CRTD REL PREL PCNF PDLV  EROF FREI TFRE TRÜC TGLI  ABER LIB CNPA  ABIE NOTP",
}


def _stem(word: str) -> str:
    """Portuguese and Spanish words agree with their noun."""
    return re.sub("[ao]s?$", "", squeezed(word))


_BY_STEM = {_stem(word): status for status, words in _WORDS.items() for word in words.split(", ")}


_YES = {"y", "yes", "true", "1", "x", "s", "sim", "si", "j", "ja", "wahr", "verdadeiro", "verdadero"}
_NO = {"n", "no", "false", "0", "nao", "nein", "falsch", "falso"}
_LETTERS: dict[str, Status] = {"O": "open", "S": "open", "C": "finished"}  # JobBOSS's open, started and complete


def yes_or_no(cell: object) -> bool | None:
    word = squeezed(str(cell))
    return word in _YES if word in _YES | _NO else None


def step_status_of(text: str) -> Status | None:
    return _LETTERS.get(text) or status_of(text)


def status_of(text: str) -> Status | None:
    """None for a word that is not known."""
    if status := _BY_STEM.get(_stem(text)):
        return status
    codes = set(text.replace(".", " ").split())
    if codes == {"CONF"} or any(len(code) > 4 for code in codes):  # a planner's "confirmed" is not SAP's
        return None
    return next((status for status, known in _SAP.items() if not codes.isdisjoint(known.split())), None)
