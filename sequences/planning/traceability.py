"""What a sequence says of its parts, its lots, and the terms on which they qualify."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Literal

from pydantic import AfterValidator, Field, TypeAdapter, ValidationError

from ...core import quantities as q
from ...core.errors import InputError
from ...core.schema import Fraction, Label, Name, Schema, below, described

Fields = str | Sequence[str] | Mapping[str, str]
_LONGEST = 200


def _one_line(text: str) -> str:
    if not 0 < len(text) <= _LONGEST or not text.isprintable():
        raise ValueError(f"must be 1 to {_LONGEST} printable characters")
    return text


Line = Annotated[Label, AfterValidator(_one_line)]
About = dict[Name, Line]


class Lot(Schema):
    name: Line = described("The lot's name.")
    count: Annotated[int, Field(ge=1)] | None = described(
        "Its units. Give it for every lot, or for none: they then have equal shares.", None
    )
    date_code: Line | None = described("For reports.", None)


class Qualification(Schema):
    lots: Annotated[int, Field(ge=1)] | None = described(
        "The least number of lots, over all records. By default those of `units.lots`, or else "
        "one.",
        None,
    )
    units_per_lot: Annotated[int, Field(ge=1)] | None = described(
        "The least number of fully tested units in each lot. Any more are spares. By default, "
        "every unit of the lot is needed, and no fewer than `units.lots` gives it.",
        None,
    )
    failures_allowed: Annotated[int, Field(ge=0)] = described("In each lot.", 0)
    readouts: Literal["all", "first-and-last"] = described(
        "The read-outs that each unit needs. With `first-and-last`, those between may be missing, "
        "late or unreadable. A failure in them still counts.",
        "all",
    )
    confidence: Annotated[Fraction, below("100 %", q.FRACTION)] = described(
        "The confidence of the failure rate.", 0.6
    )


def check_lots(lots: Sequence[Lot], count: int) -> None:
    counts = [lot.count for lot in lots if lot.count]
    if len({lot.name for lot in lots}) < len(lots):
        raise ValueError("two lots have the same name")
    if counts and len(counts) < len(lots):
        raise ValueError("give a `count` for every lot, or for none")
    if counts and sum(counts) != count:
        raise ValueError(f"the lots hold {sum(counts)} units, but `count` is {count}")
    if lots and not counts and count % len(lots):
        raise ValueError(f"{count} units are not {len(lots)} equal lots; give each lot a `count`")


def lot_of_each(lots: Sequence[Lot], count: int) -> list[str]:
    """Lots fill the sockets in their order. With another `count`, each keeps its share."""
    written = [lot.name for lot in lots for _ in range(lot.count or 1)]
    return [written[n * len(written) // count] for n in range(count)] if lots else []


def read_about(fields: Fields) -> dict[str, str]:
    """From `KEY=VALUE` texts, or a mapping."""
    if isinstance(fields, Mapping):
        fields = [f"{key}={value}" for key, value in fields.items()]
    found: dict[str, str] = {}
    for text in [fields] if isinstance(fields, str) else fields:
        key, _, value = (part.strip() for part in text.partition("="))
        if key in found:
            raise InputError(f"--about: {key!r} is given twice")
        try:
            found |= TypeAdapter(About).validate_python({key: value})
        except ValidationError:
            raise InputError(
                "--about: expected KEY=VALUE, such as job=2026-114, with a key of letters, digits "
                f"and _ and up to {_LONGEST} printable characters; not {text!r}"
            ) from None
    return found
