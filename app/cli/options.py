"""Options that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ...core.errors import InputError
from .names import BENCHES, DEVICES

BENCH = Option(help="A bench file, or `sim` for the simulated bench.", autocompletion=BENCHES)
DEVICE = Option(help="A device file, or a name from `agebench list`.", autocompletion=DEVICES)
Bench = Annotated[str, BENCH]
NewRecord = Annotated[Path, Option(help="The record to create, such as lot-17.db.")]
Record = Annotated[Path, Argument(help="The record of a run.")]
Seed = Annotated[
    int | None, Option(help="Fixes the draw of control units, and of a simulated lot.")
]
Serials = Annotated[Path | None, Option(help="A list of serial numbers: text or a workbook.")]
Yes = Annotated[bool, Option("--yes", help="Agree to real high voltage without being asked.")]
About = Annotated[
    list[str] | None,
    Option(metavar="KEY=VALUE", help="A field for reports, such as job=2026-114."),
]
Trace = Annotated[Path | None, Option(help="Log every exchange with the instruments here.")]

# For what a table leaves open

Encoding = Annotated[
    str | None,
    Option("--encoding", metavar="NAME", help="The table's encoding, such as cp1251."),
]
Decimal = Annotated[
    str | None,
    Option("--decimal", metavar="MARK", help="The table's decimal mark: point or comma."),
]
Sheet = Annotated[
    str | None,
    Option("--sheet", metavar="NAME", help="The workbook's sheet, by name or number."),
]
Columns = Annotated[
    list[str] | None,
    Option("--column", metavar="ROLE=NAME", help="What a column holds, such as count=Freq."),
]
Ignore = Annotated[
    list[str] | None,
    Option("--ignore", metavar="NAME", help="Leave this column out."),
]
TableDevice = Annotated[
    str | None,
    Option(help="For tables: a device file, or a shipped name.", autocompletion=DEVICES),
]
Conditions = Annotated[
    list[str] | None,
    Option(metavar="[NAME.]KEY=VALUE", help="For tables: a measuring condition."),
]

# For a model's verdicts

MaxEscapes = Annotated[
    str | None,
    Option(help='Pass units so that at most this share of them fails, such as "5 %".'),
]
Confidence = Annotated[
    str | None, Option(help="The confidence of the bound, in place of the model's.")
]
OneLimit = Annotated[
    list[str] | None, Option(help="A limit in place of the model's. Give it once.")
]


def one_limit(given: list[str] | None) -> str | None:
    """Of an option that is given twice, the parser would keep the last and say nothing."""
    if given and len(given) > 1:
        raise InputError("--limit: give it once; for several limits, give them to `train`")
    return given[0] if given else None
