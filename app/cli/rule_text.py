"""Rules, for people."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from ...core.any_unit import hours
from ...core.quantities import HOUR
from ...core.text import counted, decimals_beside
from .output import bullets, number, table

if TYPE_CHECKING:
    from ..commands.predict import Prediction
    from ..results.rule import RuleResult

_MOST_RANKED = 12
_FIGURES = {
    "sensitivity": "sensitivity: K0 units rejected",
    "specificity": "specificity: K1 units passed",
    "precision": "precision: K0 among the rejected",
    "escapes": "escapes: K0 among the passed",
    "balanced_error": "balanced error",
}


def for_life(life_hours: float | None) -> str:
    return f" for {hours(life_hours * HOUR)}" if life_hours else ""


def score(value: float | None) -> str | None:
    """A pass needs more than zero."""
    return None if value is None else decimals_beside(value, 0, 3, "+")


def logic_table(result: RuleResult | Prediction) -> list[str]:
    from ..results.rule import information_table

    rows = [[bits, score(f), "K1" if f > 0 else "K0"] for bits, f in result.scores.items()]
    scores = table(["bits", "score", "class"], rows)
    return [*table(*information_table(result.information)), "", *scores]


def rule_lines(result: RuleResult) -> Iterator[str]:
    label = for_life(result.life_hours) + (" (SIMULATED)" if result.simulated else "")
    yield f"{result.k1_units} units of K1 and {result.k0_units} of K0{label}"
    yield f"  K0: {result.k0}"
    shown = result.ranking[:_MOST_RANKED]
    ranked = counted(len(result.ranking), "parameter")
    yield f"\nThe best {len(shown)} of {ranked}, by {result.rank}"
    yield from table(
        ["parameter", "r", "Kullback D", "empty"],
        [[c.name, f"{c.correlation:+.3f}", number(c.kullback, ".3f"), c.empty] for c in shown],
    )
    yield "\nThe rule"
    yield from table(
        ["bit", "parameter", "is 1 if", "P(K1|1)", "P(K1|0)"],
        [
            [
                f"z{place}",
                own.name,
                result._rule.parameters[own.name].test,
                number(own.k1_given_1, ".3f"),
                number(own.k1_given_0, ".3f"),
            ]
            for place, own in enumerate(result.parameters, 1)
        ],
    )
    yield ""
    yield from logic_table(result)
    yield f"It {'reduces' if result.majority_vote else 'does not reduce'} to a majority vote.\n"
    tested = result.cross_validated
    yield from table(
        ["", "training, %", "cross-validated, %"],
        [
            [words, *(number(100 * getattr(own, name)) for own in (result.training, tested))]
            for name, words in _FIGURES.items()
        ],
    )
    low, high = tested.balanced_error_range
    yield (
        f"{tested.repeats} repeats of {tested.folds} folds gave balanced errors from "
        f"{100 * low:.1f} to {100 * high:.1f} %. With this many units it is at most "
        f"{100 * tested.balanced_error_upper:.1f} % (95 %); chance gives 50 %."
    )
    yield from bullets(result.notes)
    if result.fit_for_use:
        yield "\nFit for use: it does better than chance. Go by the cross-validated figures."
    else:
        yield "\nUNFIT for use: it was not shown to do better than chance."
    if result.output:
        yield f"Saved {result.output}"
