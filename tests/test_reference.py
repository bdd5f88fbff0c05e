"""The generated pages of the manual are current, and editors get the same meanings."""

import runpy
from pathlib import Path

from agebench.app.commands.init import json_schemas
from agebench.instruments.catalog import BUILT_IN, driver_class

GENERATOR = Path(__file__).parents[1] / "docs" / "generate.py"


def test_the_pages_are_current():
    pages = runpy.run_path(str(GENERATOR))["pages"]()
    stale = [path.name for path, text in pages.items() if path.read_text("utf-8") != text]
    assert not stale, "run: python docs/generate.py"
    assert "| `watchdog` | `2 min` |" in pages[GENERATOR.parent / "reference/sequence-keys.md"]
    assert "| `drift` | `268 mV` |" in pages[GENERATOR.parent / "reference/simulated-lots.md"]
    with_options = [name for name in BUILT_IN if driver_class(name).options_schema.model_fields]
    manual = "".join(pages.values())
    assert [name for name in with_options if f"| Option of `{name}` |" not in manual] == []


def test_an_editor_is_told_what_each_key_means():
    schemas = json_schemas()
    for kind, group in (("sequence", "Stress"), ("bench", "Wiring"), ("device", "MosfetRatings")):
        keys = schemas[kind]["properties"] | schemas[kind]["$defs"][group]["properties"]
        assert [key for key, told in keys.items() if not told.get("description")] == []
