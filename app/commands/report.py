"""`agebench report`: one HTML file on a campaign or a screened lot."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TypeVar

from ...analysis.imitation import training
from ...analysis.imitation.model import Model
from ...analysis.rules.rule import Rule
from ...core.dataset import Dataset
from ...core.errors import InputError
from ...core.files import write_new
from ...records.observed import dataset
from ...records.record import Record
from ...records.status import Status, summarise
from ...sequences.bench.record_lock import is_running
from ..models import load_model
from ..reports.campaign import campaign_page
from ..reports.forecast import Forecast
from ..reports.page import LeftOut, Page, check_output
from .life import life
from .rule import rule
from .train import train_in_memory

T = TypeVar("T")


@dataclass(frozen=True)
class ReportResult:
    output: str
    record: str
    kind: str  # campaign, screening or commissioning.
    simulated: bool
    conclusion: tuple[str, ...]
    left_out: Mapping[str, str]  # Sections that the data do not allow, each with the reason.


def report(
    record: str | Path, output: str | Path, *, model: str | Path | None = None
) -> ReportResult:
    """Write a self-contained page on a record, which may still be running.

    For a campaign, `model` is a model or a rule to show in place of the one that `train` or `rule`
    would make. Raises InputError for bad input, but not for data that allow no analysis.
    """
    path = Path(output)
    check_output(path)
    running = is_running(Path(record))
    with Record.open(record) as opened:
        status = summarise(opened, running)
        if status.kind == "commissioning":
            if model is not None:
                raise InputError(f"--model: {record} is a commissioning, and needs no model")
            from ..reports.commissioning import commissioning_page  # It loads the whole engine.

            page = commissioning_page(opened, status)
        elif model is None and _is_sweep(status):
            from ..reports.sweep import sweep_page

            page = sweep_page(opened, status)
        elif status.kind == "campaign":
            page = _campaign(opened, status, model)
        elif model is None:
            from ..reports.lot import lot_page

            page = lot_page(opened, status)
        else:
            raise InputError(f"--model: {record} is a screening, and holds the model that it used")
    write_new(path, page.html())
    return ReportResult(
        str(output), str(record), status.kind, status.simulated, page.conclusion, page.left_out
    )


def _is_sweep(status: Status) -> bool:
    if status.planned_stress_hours:
        return False
    from ...sequences.planning.sweeping import NAME  # It loads the whole sequence language.

    return status.name == NAME


def _campaign(record: Record, status: Status, model: str | Path | None) -> Page:
    given = None if model is None else load_model(model)[1]
    data = dataset(record)
    if isinstance(given, Model):
        forecast: Forecast | LeftOut = Forecast(given, {}, Path(str(model)).name)
    else:
        forecast = _tried(record, data, "train", lambda: _trained(data))
    learn = partial(rule, record.path)
    logic = given if isinstance(given, Rule) else _tried(record, data, "rule", learn)
    if any(own.limits for own in data.parameters.values()):
        lives = _tried(record, data, "life", partial(life, record.path))
    else:
        lives = LeftOut("No measurement has a limit at which a life would end.")
    return campaign_page(record, status, data, forecast, logic, lives)


def _tried(record: Record, data: Dataset, command: str, analysis: Callable[[], T]) -> T | LeftOut:
    if not any(seen.time > 0 for seen in data.observations):
        return LeftOut("No unit has been read after stress.")
    if record.meta.get("qualification"):
        return LeftOut(f"A qualification has none. “agebench {command}” may still make one.")
    try:
        return analysis()
    except InputError as error:
        cause = error.problems[0].removeprefix(f"{record.path}: ").rstrip(".")
        return LeftOut(f"“agebench {command}” refuses these data: {cause}.")


def _trained(data: Dataset) -> Forecast | LeftOut:
    if "control" not in data.groups.values():
        return LeftOut(
            "The campaign set no control units aside. “agebench train” can split the units at "
            "random; give its model with --model."
        )
    trained = train_in_memory(data, training.Settings())
    return Forecast(trained.model, trained.fits, None)
