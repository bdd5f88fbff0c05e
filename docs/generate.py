"""Writes the reference pages and tables that follow from the commands and the schemas.

Run `python docs/generate.py` after changing a command's help or a field's description.
"""

import re
from collections import Counter
from pathlib import Path
from typing import Annotated, Literal, get_args, get_origin

import typer
from pydantic import TypeAdapter

from agebench.app.cli import cli
from agebench.app.cli.helping import by_job
from agebench.configs import bench, characteristics, device, simulation
from agebench.core import quantities as q
from agebench.core.limits import Share
from agebench.core.schema import Schema
from agebench.instruments.catalog import driver_class
from agebench.sequences.measurements.built_in import built_in_types
from agebench.sequences.measurements.measurement import Measurement
from agebench.sequences.planning import language

FOLDER = Path(__file__).parent / "reference"
NOTICE = "<!-- Written by docs/generate.py. Edit the source, and run that again. -->"
# In a page that is written by hand, this line stands above a table that is generated.
MARKED = re.compile(r"^(<!-- docs/generate.py writes the table of (\S+) -->\n\n)(?:\|.*\n)+", re.M)
KEYS = ("Key", "Default", "Meaning")
SHARED_BY = 5  # An option of this many commands is explained once.


def table(header, rows):
    lines = [f"| {' | '.join(row)} |" for row in (header, *rows)]
    return "\n".join([lines[0], "|---" * len(header) + "|", *lines[1:]])


def code(words):
    return ", ".join(f"`{word}`" for word in words)


def within(annotation):
    """The type, and every type that it is made of."""
    yield annotation
    for part in get_args(annotation):
        yield from within(part)


def group_of(field):
    """The schema of the keys below this one, if there are any."""
    kinds = (kind for kind in within(field.annotation) if isinstance(kind, type))
    return next((kind for kind in kinds if issubclass(kind, Schema)), None)


def default(field):
    """As a file would write it."""
    value = field.default
    if field.is_required():
        return "required"
    if isinstance(value, Share):
        return code([q.show(value.value, q.FRACTION)]) if value.value else ""
    if not isinstance(value, str | int | float):
        return ""
    written = TypeAdapter(Annotated[field.annotation, field]).dump_python(value, mode="json")
    if str(written).endswith(" K/s"):
        return code([f"{value * 60:g} K/min"])
    if isinstance(written, bool):
        return code([str(written).lower()])
    return code([f"{written:g}" if isinstance(written, float) else written])


def meaning(field):
    literals = (kind for kind in within(field.annotation) if get_origin(kind) is Literal)
    words = [word for kind in literals for word in get_args(kind)]
    if all(f"`{word}`" in field.description for word in words):
        return field.description
    return f"{field.description} One of {code(words)}."


def keys(schema, prefix="", leave_out=(), links=None):
    """Rows for its keys and those below them. A key in `links` is explained elsewhere."""
    for name, field in schema.model_fields.items():
        key = prefix + (field.alias or name)
        if key in leave_out:
            continue
        link = (links or {}).get(key)
        yield f"`{key}`", default(field), meaning(field) + (f" See {link}." if link else "")
        if not link and (group := group_of(field)):
            yield from keys(group, f"{key}.", leave_out, links)


def section(title, schema, **options):
    return f"## {title}\n\n{table(KEYS, keys(schema, **options))}"


def own_sections(schema, *names):
    """Links to groups of keys that have a section each, and those sections."""
    links = {name: f"[{name}](#{name})" for name in names}
    return links, [section(name, group_of(schema.model_fields[name])) for name in names]


def options(rows):
    return table(("You give", "Meaning"), [(f"`{row.name}`", row.meaning) for row in rows])


def commands():
    yield "# Commands"
    yield (
        "`agebench COMMAND --help` prints the same. Each command is also "
        "[a Python function](python.md), and ends with [an exit status](exit-status.md)."
    )
    yield (
        "`agebench --install-completion` makes the Tab key complete commands, options and shipped "
        "names in each new terminal. It adds a line to your shell's start-up file. We have tried "
        "it in bash only."
    )
    found = list(by_job(typer.main.get_command(cli)))
    rows = [
        (job, f"[`{name}`](#{name.replace(' ', '-')})", one.paragraphs[0])
        for job, name, one in found
    ]
    yield table(("Job", "Command", "What it does"), rows)
    uses = Counter(row for *_, command in found for row in command.rows(arguments=False))
    shared = [row for row, count in uses.items() if count >= SHARED_BY]
    yield "## Shared options\n\nEvery command takes `--json`. Each names the others that it takes."
    yield options(shared)
    for _, name, command in found:
        yield f"## {name}"
        yield f"    agebench {name} {' '.join(command.usage)}"
        yield " ".join(command.paragraphs)
        yield f"{command.examples_title}:"
        yield "\n".join(f"    {line}" for line in command.examples)
        given = command.rows(arguments=True) + command.rows(arguments=False)
        if own := [row for row in given if row not in shared]:
            yield options(own)
        if flags := [
            row.name.split()[0] for row in given if row in shared and row.name != "--json"
        ]:
            yield f"[Shared options](#shared-options): {code(flags)}."


def sequence_keys():
    yield "# The keys of a sequence file"
    yield (
        "[Sequences](sequences.md) has an example, and explains the rules. A key that is marked "
        "required is needed only if its group is given."
    )
    groups = "units", "use", "acceleration", "demonstrate", "qualification", "safety", "scan"
    links, sections = own_sections(language.Sequence, *groups)
    links |= {"steps": "[steps](#steps)", "measurements": "[the types](measurement-types.md)"}
    yield section("Top level", language.Sequence, links=links)
    yield from sections
    links, sections = own_sections(language.Step, "stress")
    yield section("steps", language.Step, links=links | {"repeat.steps": "[steps](#steps)"})
    yield from sections


def bench_keys():
    yield "# The keys of a bench file"
    yield (
        "[Your bench](../how-to/bench.md) has an example. A key that is marked required is needed "
        "only if its group is given."
    )
    links, sections = own_sections(bench.Bench, "wiring", "safety")
    links |= dict.fromkeys(bench.ROLES, "[an instrument](#an-instrument)")
    links["simulation"] = "[the simulated bench](simulator.md#the-bench)"
    yield section("Top level", bench.Bench, links=links)
    yield section("An instrument", bench.InstrumentEntry)
    yield "A bare value is the `driver`, as in `oven: manual`."
    yield from sections


def device_keys():
    yield "# The keys of a device file"
    yield (
        "[Your own part](../walkthroughs/own-part.md#1-copy-the-data-sheet) has an example. All "
        "values are magnitudes, for either polarity."
    )
    links = {name: f"[{name}](#{name})" for name in ("ratings", "characteristics")}
    yield section("Top level", device.Device, links=links)
    ratings = device.RATINGS
    each = {kind: list(keys(schema)) for kind, schema in ratings.items()}
    shared = [row for row in each["bipolar"] if all(row in rows for rows in each.values())]
    yield f"## ratings\n\nEvery type has these keys.\n\n{table(KEYS, shared)}"
    for kind, rows in each.items():
        yield f"With `type: {kind}` it also has these."
        yield table(KEYS, [row for row in rows if row not in shared])
    yield "## characteristics"
    yield (
        "A row is named for a [measurement type](measurement-types.md). It has the conditions "
        "below, and at least one of `min`, `typical` and `max`."
    )
    figures = characteristics.Figure.model_fields
    rows = [
        (f"`{kind}`", f"`{name}`", code(k for k in group_of(row).model_fields if k not in figures))
        for kind in ratings
        for name, row in characteristics.table(kind).model_fields.items()
    ]
    yield table(("`type`", "Row", "Conditions"), rows)


def measurement_types():
    yield "# Measurement types"
    yield (
        "[Devices](devices.md) says how each is measured. The swept key takes one level, a list, "
        "or `{from, to, points, spacing}` with `linear` or `log` spacing. The paths are those of "
        "the bench's [`wiring.paths`](bench-keys.md#wiring). The last table "
        "explains each key."
    )
    types = built_in_types()
    users = {}
    for name, kind in types.items():
        unused = ["vge"] * ("igbt" not in kind.devices)
        for row in keys(kind, leave_out=[*Measurement.model_fields, "pulse", *unused]):
            users.setdefault(row, []).append(name)
    rows = [
        (
            f"`{name}`",
            kind.__doc__,
            ", ".join(kind.devices),
            f"`{kind.factor}`",
            ", ".join(
                key
                for (key, *_), names in users.items()
                if name in names and key != f"`{kind.factor}`" and "." not in key
            ),
            f"`{kind.role}`",
            code(kind.paths or [kind.role]),
        )
        for name, kind in types.items()
    ]
    yield table(("`type`", "Reads", "For", "Swept key", "Other keys", "Role", "Paths"), rows)
    yield "## Limits\n\nEvery type takes these keys. A limit holds for every point of a sweep."
    yield table(KEYS, keys(Measurement))
    yield "## Pulses\n\nEvery type that uses the pulser takes these keys."
    yield table(KEYS, (row for row in keys(types["vf"]) if row[0].startswith("`pulse.")))
    yield "## The keys of each type"
    in_order = sorted(users, key=lambda row: row[0].strip("`"))
    yield table((*KEYS, "Types"), [(*row, code(users[row])) for row in in_order])


def marked_table(name):
    """The keys of `simulation` or of its `lot`, or else the options of the driver of that name."""
    if name == "simulation":
        links = {"lot": "[the lots](simulated-lots.md#the-lot)", "faults": "[faults](#faults)"}
        rows = keys(simulation.Simulation, leave_out=["server"], links=links)
    else:
        rows = keys(simulation.Lot if name == "lot" else driver_class(name).options_schema)
    word = "Key" if name in ("simulation", "lot") else "Option"
    return table((f"{word} of `{name}`", *KEYS[1:]), rows)


def pages():
    """Each page's path, and its text."""
    makers = commands, sequence_keys, bench_keys, device_keys, measurement_types
    texts = {
        path: MARKED.sub(lambda mark: f"{mark[1]}{marked_table(mark[2])}\n", text)
        for path in FOLDER.rglob("*.md")
        if MARKED.search(text := path.read_text(encoding="utf-8"))
    }
    for make in makers:
        path = FOLDER / f"{make.__name__.replace('_', '-')}.md"
        texts[path] = "\n\n".join([*make(), NOTICE]) + "\n"
    return {path: re.sub(r"\|  (?=\|)", "| ", text) for path, text in texts.items()}


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text, encoding="utf-8", newline="\n")
