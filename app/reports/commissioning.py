"""The page on a commissioning: what was proven, and what to do about the rest."""

from ...core.text import counted
from ...records.record import Record
from ...records.status import Status
from ..commissioning.conducting import recorded_checks
from ..symbols import amount
from . import run
from .page import Body, Facts, Notes, Page, Table, sentence


def is_proven(record: Record, status: Status) -> bool:
    whole = status.state == "finished" and status.safe and not record.events("harm")
    checks = recorded_checks(record)
    return bool(whole and checks) and all(check.ok for check in checks)


def _sentence(text: str) -> str:
    return sentence(run.publishable(text))


def commissioning_page(record: Record, status: Status) -> Page:
    meta, checks = record.meta, recorded_checks(record)
    terms = meta["commissioning"]
    failed = [check for check in checks if check.ok is False]
    unmade = [check for check in checks if check.ok is None]
    if is_proven(record, status):
        conclusion = [f"The bench passed all {counted(len(checks), 'check')} that apply to it."]
    else:
        conclusion = ["The bench is NOT proven."]
        for words, some in (("Failed", failed), ("Not made", unmade)):
            conclusion += [f"{words}: {', '.join(check.name for check in some)}."] * bool(some)
    mend: dict[str, Body] = {
        f"Failed: {check.name}": [
            Facts(
                {
                    "Found": _sentence(check.found),
                    "Likely cause": _sentence(check.cause),
                    "Remedy": _sentence(check.remedy),
                }
            )
        ]
        for check in failed
    }
    rows = [[check.name, check.outcome, _sentence(check.found)] for check in checks]
    reach = {
        "Device": meta["device"],
        "Sequence": terms["sequence"] or "none was given",
        "Sockets": terms["sockets"],
        "Highest voltage": amount(terms["voltage"] or None, "V"),
        "Highest pulse": amount(terms["current"], "A"),
    }
    unproven = [_sentence(f"{name}: {reason}") for name, reason in terms["left_out"].items()]
    unproven += map(_sentence, terms["warnings"])
    sections: dict[str, Body] = {
        **mend,
        "Checks": [Table(["Check", "Result", "Found"], rows, (0, 1, 2))],
        "Its reach": [Facts(reach)],
        "Not covered": [Notes(unproven)] if unproven else [],
        "Instruments": run.instruments(record),
    }
    passed = len(checks) - len(failed) - len(unmade)
    return Page(
        f"Commissioning of bench {meta['bench']}",
        run.subtitle(record),
        record.simulated,
        (*conclusion, *run.alarms(record, status)),
        {"Passed": str(passed), "Failed": str(len(failed)), "Not made": str(len(unmade))},
        {title: body for title, body in sections.items() if body},
    )
