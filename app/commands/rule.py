"""`agebench rule`: the parameters that tell on day one which units will fail, and their rule."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import get_args

import numpy as np

from ...analysis.files import to_yaml
from ...analysis.rules import classes, logic
from ...analysis.rules.rule import MOST_PARAMETERS, Rule
from ...analysis.rules.training import gather, learn_rule
from ...analysis.stated_conditions import with_conditions
from ...analysis.stated_limits import with_limits
from ...configs import device as devices
from ...configs import document
from ...core.errors import InputError, suggest
from ...core.files import refuse_existing, write_new
from ...core.quantities import HOUR
from ...records.scans import HOT_LEAKAGE
from ...records.sources import add_hot_leakage, load_classed
from ...records.tables.options import Columns, read_options
from ..models import listed, locate_table
from ..plotting.files import check_plot, save_plot
from ..results.rule import RuleParameter, RuleResult, information

_AFTER_BURN_IN = (
    f"The rule uses {HOT_LEAKAGE}, which takes an hour of this stress on a bench with a scanner. "
    "So `screen` cannot use it on incoming units; `predict --from` judges the record of such a "
    "burn-in. A unit that had failed within that hour is not foreseen by it."
)


def rule(
    source: str | Path,
    *,
    class_column: str | None = None,
    top: int = 3,
    output: str | Path | None = None,
    rank: str = "correlation",
    limits: Sequence[str] = (),
    seed: int = 0,
    hot_leakage: bool = False,
    device: str | Path | None = None,
    conditions: Sequence[str] = (),
    plot: str | Path | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    columns: Columns = (),
    ignore: str | Sequence[str] = (),
) -> RuleResult:
    """Rank the parameters at t = 0, make a rule of the `top` best, and cross-validate all that.

    `source` is a table with a class column, a record, or an export. An unfit rule is saved too,
    and is marked so. See docs/how-to/rule-making.md. Raises InputError for bad input.
    """
    if output is not None:
        refuse_existing(Path(output))
    check_plot(plot)
    if output is not None and plot is not None and Path(output).resolve() == Path(plot).resolve():
        raise InputError(f"{plot}: is named for both the rule and its plot")
    if not 1 <= top <= MOST_PARAMETERS:
        raise InputError(f"--top: must be from 1 to {MOST_PARAMETERS}, not {top}")
    if seed < 0:
        raise InputError(f"--seed: must not be negative, and is {seed}")
    ranks: tuple[logic.Rank, ...] = get_args(logic.Rank)
    if (by := next((own for own in ranks if own == rank), None)) is None:
        raise InputError(f"--rank: {rank!r} is unknown; {suggest(rank, ranks)}")
    path = locate_table(source)
    data, good, k0 = load_classed(
        path, class_column, read_options(encoding, decimal, sheet, columns, ignore)
    )
    data = with_conditions(data, listed(conditions), None)
    if device is not None:
        file = devices.load(device)
        file.validate(devices.Device)
        data = replace(data, device=file.text)
    if limits or not k0:
        data = with_limits(data, listed(limits))
        good = classes.classify(data) | {unit: False for unit in good if not good[unit]}
        k0 = ", or ".join(filter(None, (classes.criteria(data), k0)))

    if hot_leakage:
        if not (scanned := add_hot_leakage(data, path)):
            raise InputError(
                f"--hot-leakage: {source} is no record with a scan in its second hour of stress"
            )
        data = scanned
    sample = gather(data, good)
    learnt = learn_rule(data, sample, k0, top, by, seed)
    made = learnt.rule
    if HOT_LEAKAGE in made.measurements and hot_leakage:
        made = made.model_copy(update={"notes": (*made.notes, _AFTER_BURN_IN)})
    if output is not None:
        text = to_yaml(made)
        document.parse(text, str(output)).validate(Rule)  # Never write what cannot be read back.
        write_new(Path(output), text)
    result = RuleResult(
        output=None if output is None else str(output),
        k1_units=int(sample.good.sum()),
        k0_units=int((~sample.good).sum()),
        k0=k0,
        left_out=sample.left_out,
        life_hours=made.life and made.life / HOUR,
        rank=by,
        ranking=learnt.ranking,
        parameters=tuple(
            RuleParameter(
                name,
                bit.threshold.unit,
                bit.side,
                bit.threshold.value,
                _share(bit.k1.z1, bit.k0.z1),
                _share(bit.k1.z0, bit.k0.z0),
            )
            for name, bit in made.parameters.items()
        ),
        scores=logic.logic_table(made.cuts),
        information=information(made),
        majority_vote=logic.is_majority_vote(made.cuts),
        training=learnt.training,
        cross_validated=learnt.cross_validated,
        fit_for_use=made.fitness.fit_for_use,
        simulated=made.simulated,
        notes=(*data.notes, *made.notes),
        plot=None if plot is None else str(plot),
        _rule=made,
        _values={
            name: {
                label: tuple(column[own & ~np.isnan(column)].tolist())
                for label, own in (("K1", sample.good), ("K0", ~sample.good))
            }
            for name, column in zip(sample.readings, sample.values.T, strict=True)
        },
    )
    if plot is not None:
        from ..reports.result_plots import rule_plot

        save_plot(plot, rule_plot(result), result.simulated)
    return result


def _share(k1: int, k0: int) -> float | None:
    return k1 / (k1 + k0) if k1 + k0 else None
