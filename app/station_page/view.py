"""What the page shows of the desk, in the inspector's words."""

import re
from dataclasses import dataclass
from typing import Any

from ...core.operator import Request, Task
from ..practice import INSERTING
from ..symbols import symbol, symbols
from ..templating import templates
from .desk import Desk, Question

WORDS = {  # Each with its key, and what it does.
    "again": ("F3", "Measure it again"),
    "redo": ("F2", "Redo last unit"),
    "skip": ("F4", "Skip a unit"),
    "accept": ("F4", "Give up on this unit"),
    "over": ("F4", "Tester is at its limit"),
    "back": ("Escape", "Back"),
    "pause": ("F6", "Pause"),
    "end": ("F7", "End the lot"),
}
_PARTS = ("who", "socket", "panel", "side", "warnings", "keys")
_ENTER = {Task.REMOVE: "Press Enter to end the lot", Task.HOOK_UP: "Then press Enter"}
_ASKING = {  # The panel's style and title.
    Task.SERIAL: ("ask", "Ready"),
    Task.INSERT: ("ask", "Insert the unit"),
    Task.BAD_CONTACT: ("stop", "Bad contact"),
    Task.HOOK_UP: ("ask", "Move the leads"),
    Task.REMOVE: ("ask", "End the lot?"),
}


@dataclass(frozen=True)
class Panel:
    style: str  # A verdict, or ask, stop or busy.
    title: str
    text: str = ""


def _sentence(text: str) -> str:
    text = re.sub(r"(?<=[0-9]) (?=[kmµnp]?(?:[VA%h]|ohm)(?!\w))", "\u00a0", symbols(text))
    name = "_" in text.partition(" ")[0] or "." in text.partition(" ")[0]  # Such as vce_sat.
    text = re.sub(r"`([a-z ]+)`", r"“\1”", text)
    return (text if name else text[:1].upper() + text[1:]) + "." * (text[-1:] not in ".?")


TEMPLATES = templates(__package__, sentence=_sentence)


def state(desk: Desk) -> dict[str, Any]:
    """To be called under `desk.changed`."""
    question, panel = desk.question, _panel(desk)
    facts = {"desk": desk, "panel": panel, "socket": _socket(desk), "keys": _keys(desk)}
    macros = TEMPLATES.get_template("parts.html").make_module(facts)
    return {
        "version": desk.version,
        "question": question and question.id,
        "prompt": _prompt(question, panel) if question else "Wait",
        "unit": symbol(question.request.unit or "") if question else "",
        "energises": bool(question and not question.heading),
        "needs_text": bool(question and _needs_text(question)),
        "title": panel.title,
        "parts": {name: str(getattr(macros, f"{name}_part")()).strip() for name in _PARTS},
    }


def _panel(desk: Desk) -> Panel:
    """A verdict is on show only while no other unit can be in the inspector's hand."""
    last = desk.tally and desk.tally.last
    verdict = Panel(last.verdict, last.verdict.upper(), last.reason) if last else None
    if desk.question is None:
        return verdict if verdict and desk.verdict_is_new else Panel("busy", desk.busy)
    request = desk.question.request
    text = request.brief or request.text.removeprefix(request.objection).strip()
    if desk.question.heading:
        return Panel("ask", desk.question.heading, request.objection or text)
    if request.unit is not None:
        return Panel("ask", "Read the tester", text)
    known, standing = _is_known_unit(request), verdict if desk.verdict_stands else None
    if request.objection:
        why = request.objection.replace("`again`", WORDS["again"][0])
        title = "Repeated serial" if "again" in request.words else "Not taken"
        return Panel("stop", "Check failed" if known else title, why)
    if known:
        return standing or Panel("ask", "Fixture check", text)
    if request.task is Task.SERIAL:
        if "back" in request.words:  # The redo of a unit that was skipped.
            return Panel(*_ASKING[Task.INSERT], text)
        if desk.fixture:
            return Panel("ask", "Fixture checked", desk.fixture)
        if standing:
            return standing
        before = last and f"The last unit that is done is {last.serial}: {last.verdict}, {last.bin}"
        return Panel("ask", "Ready", before or "The lot is open.")
    return Panel(*_ASKING.get(request.task, ("ask", "Please confirm")), text)


def _is_known_unit(request: Request) -> bool:
    return request.values.get("unit", 0) < 0


def _prompt(question: Question, panel: Panel) -> str:
    request = question.request
    if request.unit is not None:
        why = request.objection.replace("type `over`", f"press {WORDS['over'][0]}")
        return f"Not taken. {why}" if why else "Type the reading"
    text = request.brief or request.text.removeprefix(request.objection).strip()
    if text != panel.text:
        return text
    if question.heading:
        return "Your name" if request.words else "The lot's name"
    if _needs_text(question):
        return "Scan it"
    return (
        "Scan it, or press Enter"
        if request.task in INSERTING
        else _ENTER.get(request.task, "Confirm here, with Enter")
    )


def _needs_text(question: Question) -> bool:
    """A stray Enter then does nothing, and the verdict stays on show.

    Nor can it make whatever is in the socket pass for the known unit.
    """
    request = question.request
    return request.task is Task.SERIAL or request.unit is not None or _is_known_unit(request)


def _socket(desk: Desk) -> tuple[str, str, str]:
    """Its style, a word and the evidence."""
    request = desk.question and desk.question.request
    if desk.record is None:
        if desk.safe is False:
            return "live", "NOT SAFE", "Do not touch the bench. Call the engineer"
        if desk.safe:
            return "unknown", "NOT WATCHED", "It was confirmed off when the last lot closed"
        return "unknown", "NOT WATCHED", "Open a lot before you touch the socket"
    if request and request.touch:
        return "off", "OFF", "You may touch the socket"
    if request and request.task in (*INSERTING, Task.REMOVE, Task.CONFIRM, Task.HOOK_UP):
        return "unknown", "NOT READ BACK", "Turn the tester off before you touch the socket"
    return "live", "LIVE", "Hands off the socket"


def _keys(desk: Desk) -> list[tuple[str, str, str, str]]:
    """Key, label, and the field and value that are sent."""
    if desk.question is None:
        return []
    request, words = desk.question.request, desk.question.request.words
    keys = [(*WORDS[word], "text", word) for word in WORDS if word in words]
    if not desk.simulated or desk.question.heading:
        return keys
    if request.task not in INSERTING:
        return [("F8", "Do it for me", "practice", "next"), *keys]
    label = "Insert next unit" if request.task is Task.SERIAL else "Insert it"
    return [("F8", label, "practice", "next"), ("F9", "Seat it badly", "practice", "badly"), *keys]
