"""`agebench life`: a life distribution from failures or from paths, and its acceleration."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from ...analysis.life.curves import check_form
from ...analysis.life.distributions import Stress, Terms, exp
from ...analysis.life.path_study import PathStudy, study_paths
from ...analysis.life.paths import HORIZON, Cause, Crossing, limit_ahead
from ...analysis.life.study import study_lives
from ...core import any_unit
from ...core import quantities as q
from ...core.errors import InputError
from ...core.limit_text import WORDS, in_words, read_limits, write_limits
from ...core.lives import Track
from ...records.lives import open_sources, read_failures, stress_notes
from ...records.paths import read_paths
from ...records.tables.options import Columns, read_options
from ..models import confidence_option, listed, locate_table, option
from ..plotting.files import check_plot, save_plot
from ..results.life import LifeResult, LimitLives, PathsResult, UnitLife


def life(
    sources: str | Path | Sequence[str | Path],
    *,
    distribution: str = "lognormal",
    limit: str | float | Sequence[str] | None = None,
    form: str | None = None,
    parameter: str | None = None,
    level: str | None = None,
    use_temperature: str | None = None,
    stress_temperatures: Sequence[str] = (),
    confidence: str | float = "95 %",
    plot: str | Path | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    columns: Columns = (),
    ignore: str | Sequence[str] = (),
    use_voltage: str | None = None,
    voltage_law: str = "exponential",
    horizon: float | None = None,
) -> LifeResult:
    """Fit a lognormal or Weibull life to failures, or to the times at which paths pass a limit.

    `sources` are tables, records or exports; `stress_temperatures` has one entry for each, if they
    do not hold their own. `plot` is a new PNG, SVG or PDF file for the probability plot. Raises
    InputError for bad input, and for data that identify no fit.
    """
    check_plot(plot)
    if form is not None:
        check_form(form)
    if horizon is not None and not 1 <= horizon <= 1e6:
        raise InputError(f"--horizon: must be from 1 to 10^6 times the last reading, not {horizon}")
    use = Stress(
        None if use_temperature is None else option("--use-temperature", use_temperature, "K"),
        None if use_voltage is None else option("--use-voltage", use_voltage, "V"),
    )
    terms = Terms(distribution, confidence_option(confidence), use, voltage_law)
    heats = [option("--stress-temperature", text, "K") for text in listed(stress_temperatures)]
    files = [locate_table(one) for one in listed(sources)]
    opened = open_sources(files, heats, read_options(encoding, decimal, sheet, columns, ignore))
    names, time_unit = ", ".join(one.table.source for one in opened), opened[0].clock.unit
    notes = [
        f"{one.table.source}: {note}" if len(opened) > 1 else note
        for one in opened
        for note in one.table.notes
    ]
    notes += stress_notes(opened)

    paths = None
    stated = (
        [str(limit)] if isinstance(limit, int | float) else listed(() if limit is None else limit)
    )
    plain = not stated and (form, parameter, level, horizon) == (None,) * 4
    if plain and all(one.lists_lives for one in opened):
        lives = [one for source in opened for one in read_failures(source, time_unit)]
        if not all(s.table.find("failed") or s.table.find("failed_after") for s in opened):
            notes.append("With no `failed` column, every row is taken as a failure.")
        try:
            study = study_lives(lives, terms)
        except InputError as error:
            raise InputError(f"{names}: {error}") from None
    else:
        read = read_paths(opened, time_unit, parameter, level, bool(stated))
        tracks = read.tracks
        value = None
        if len(stated) == 1 and "=" not in stated[0]:
            value = _limit_value(stated[0], tracks[0].unit)
        elif stated:
            tracks = [_with_named_limits(tracks[0], stated)]
        try:
            if value is not None:
                tracks = [replace(tracks[0], limits=limit_ahead(tracks[0].histories, value))]
            found = study_paths(tracks, terms, form, horizon or HORIZON)
        except InputError as error:
            limits = "; ".join(name for track in tracks for name in _limits(track).values())
            raise InputError(f"{names}: {limits or tracks[0].label}: {error}") from None
        notes += [f"NOT COVERED by this life: {text}." for text in read.not_covered]
        if read.unusable:
            notes.append(f"Readings left out as empty or flagged: {read.unusable}.")
        study, paths = found.study, _paths_result(tracks, read.not_covered, found, horizon)

    fit, weibull, mu = study.fit, distribution == "weibull", study.fit.mu(study.stress)
    if abs(mu) > 700 and any(use):
        flags = " and ".join(f"--use-{name}" for name, x in use._asdict().items() if x)
        raise InputError(f"{flags}: {use.show()} is too far from the stresses that were tested")
    result = LifeResult(
        distribution=distribution,
        time_unit=time_unit,
        temperature_degc=q.celsius(study.stress.temperature),
        mu=mu,
        sigma=fit.sigma,
        eta=exp(mu) if weibull else None,
        beta=1 / fit.sigma if weibull else None,
        b10=study.b10,
        median=study.median,
        ea_ev=study.ea.value if study.ea else None,
        ea_lower_ev=study.ea.lower if study.ea else None,
        ea_upper_ev=study.ea.upper if study.ea else None,
        confidence=terms.confidence,
        log_likelihood=fit.log_likelihood(study.lives),
        units=sum(one.units for one in study.lives),
        failures=sum(row.failures for row in study.groups),
        temperatures=study.groups,
        paths=paths,
        simulated=any(one.table.simulated for one in opened),
        notes=(*notes, *study.notes),
        plot=None if plot is None else str(plot),
        voltage=study.stress.voltage,
        voltage_coefficient=None if voltage_law == "power" else study.voltage_effect,
        voltage_exponent=study.voltage_effect if voltage_law == "power" else None,
        _study=study,
    )
    if plot is not None:
        from ..reports.life_plot import life_plot

        save_plot(plot, life_plot(result), result.simulated)
    return result


def _with_named_limits(track: Track, stated: Sequence[str]) -> Track:
    """The track in SI, as a record's is, under limits such as `min=500 mV`."""
    written = {key.strip(): amount for key, _, amount in (text.partition("=") for text in stated)}
    if len(written) < len(stated) or not written.keys() <= WORDS.keys():
        raise InputError(
            "--limit: give one value, or each kind once, as 'min=500 mV', 'max=1 V' or "
            "'max_drift=20 %'; --parameter says whose they are"
        )
    si = any_unit.si_of(track.unit)
    try:
        limits = read_limits(written, si)
    except ValueError as error:
        raise InputError(f"--limit: {error}") from None
    if limits.min is not None and limits.max is not None and limits.min >= limits.max:
        raise InputError("--limit: the min must be below the max")
    if "drift_floor" in written and not limits.max_drift:
        raise InputError("--limit: a drift_floor needs a max_drift")
    histories = [
        replace(one, values=[q.to_si(value, track.unit) for value in one.values])
        if si != track.unit
        else one
        for one in track.histories
    ]
    return replace(track, unit=si, limits=limits, histories=histories)


def _limit_value(text: str, unit: str) -> float:
    """A bare number is in the table's unit."""
    try:
        number, written = q.split(re.sub(rf"(?<=[0-9.\s]){re.escape(unit)}\s*$", "", text))
    except ValueError as error:
        raise InputError(f"--limit: {error}; the readings are in {unit or 'no unit'}") from None
    if not written:
        return number
    if not unit or q.si_unit(written) != any_unit.si_of(unit):
        raise InputError(f"--limit: {text!r} does not fit readings in {unit or 'no unit'}")
    return q.from_si(q.to_si(number, written), unit)


def _limits(track: Track) -> dict[str, str]:
    """The name of each of a track's limits, by its kind."""
    written = write_limits(track.limits, track.unit)
    if any_unit.si_of(track.unit) != track.unit:  # A stated limit is in its table's unit.
        written |= {bound.side: f"{bound.value:g} {track.unit}" for bound in track.limits.bounds}
    kinds: dict[str, dict[str, str]] = {
        bound.side: {bound.side: written.pop(bound.side)} for bound in track.limits.bounds
    }
    if written:
        kinds["drift"] = written
    return {kind: f"{track.label}: {', '.join(in_words(own))}" for kind, own in kinds.items()}


def _paths_result(
    tracks: Sequence[Track], not_covered: Sequence[str], found: PathStudy, horizon: float | None
) -> PathsResult:
    names = {
        Cause(at, kind): name
        for at, track in enumerate(tracks)
        for kind, name in _limits(track).items()
    }
    limits = []
    for cause, name in names.items():
        own = [one for one in found.crossings if one.cause == cause]
        beyond, bad = sum(one.extrapolated for one in own), sum(one.left_out for one in own)
        parameter, form = tracks[cause.track].parameter, found.forms[cause.track]
        counts = len(own) - beyond - bad, beyond, bad
        limits.append(LimitLives(name, parameter, cause.kind, form, *counts))
    track = tracks[found.leading]
    ends = Counter(one.cause for one in found.crossings if not one.left_out)
    bounds = reversed(track.limits.bounds)
    bound = max(bounds, key=lambda one: ends[Cause.of(found.leading, one)], default=None)
    return PathsResult(
        parameter=track.parameter,
        unit=track.unit,
        limit=bound.value if bound else None,
        limit_side=bound.side if bound else None,
        form=found.forms[found.leading],
        extrapolated=sum(one.extrapolated for one in found.crossings),
        ea_depends_on_form=found.ea_depends_on_form,
        forms=found.trials,
        units=tuple(_unit_life(one, one.cause and names[one.cause]) for one in found.crossings),
        limits=tuple(limits),
        not_covered=tuple(not_covered),
        horizon=horizon or HORIZON,
        horizons=found.horizons,
        ea_depends_on_horizon=found.ea_depends_on_horizon,
    )


def _unit_life(one: Crossing, limit: str | None) -> UnitLife:
    history = one.history
    if one.left_out:
        return UnitLife(history.unit, None, one.basis, None, None, None, False, limit, None)
    heat, end = q.celsius(history.temperature), one.before if one.before < math.inf else None
    how = one.reach, one.extrapolated, limit
    return UnitLife(history.unit, heat, one.basis, one.after, end, *how, history.voltage)
