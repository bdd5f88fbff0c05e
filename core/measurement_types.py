"""What an analysis must know of each built-in type of measurement, by its name.

The types themselves are in `sequences/measurements/`. A test holds the two together.
"""

from collections.abc import Mapping
from typing import Any

from . import quantities as q
from .limits import Side

USUAL_CURRENT_LIMIT = 100e-6  # Of a leakage.
_GAINS = {"h21e": "ic", "hfe": "ic"}
_BREAKDOWNS = {"bvceo": "ic", "bvces": "ic", "bvdss": "id", "vbr": "ir"}
_OTHERS = {
    "vce_sat": "ic",
    "vbe_sat": "ic",
    "rds_on": "id",
    "vsd": "is",
    "vf": "if",
    "vge_th": "ic",
    "vgs_th": "id",
    "ic_vce": "vce",
    "id_vds": "vds",
    "iceo": "vce",
    "ices": "vce",
    "icbo": "vcb",
    "iebo": "veb",
    "idss": "vds",
    "igss": "vgs",
    "iges": "vge",
    "ir": "vr",
}
FACTORS = {  # What a level is. The first letter tells a current from a voltage.
    name: (factor, q.CURRENT if factor[0] == "i" else q.VOLTAGE)
    for name, factor in (_OTHERS | _GAINS | _BREAKDOWNS).items()
}


def compliance_side(name: object) -> Side:
    """At compliance a gain's base drive ran out, so it is low. All else is high."""
    return "min" if str(name) in _GAINS else "max"


def ceiling(written: Mapping[str, Any], maximum: float | None) -> float | None:
    """Where a unit may reach the source's limit, and still keep its own. Raises ValueError."""
    name = str(written.get("type"))
    if name in _BREAKDOWNS:
        return q.parse(written.get("voltage_limit"), q.VOLTAGE)
    if name == "iceo" and maximum:
        stated = written.get("current_limit")
        limit = USUAL_CURRENT_LIMIT if stated is None else q.parse(stated, q.CURRENT)
        return limit if limit < maximum else None
    return None
