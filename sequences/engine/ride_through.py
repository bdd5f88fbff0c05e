"""Going on without a person: after a lost link and, if the sequence allows it, after a power cut.

A step names the state that it needs, so going on is running it again.
"""

from collections.abc import Callable
from contextlib import suppress

from ...configs.bench import Role
from ...core import quantities as q
from ...core.errors import LinkError, RunError
from ...core.text import counted
from ..bench.oven import oven_alarm
from ..bench.rack import Rack
from ..planning.plan import Plan
from .controller import Controller
from .faults import Faults, held_off
from .journal import Journal
from .readout import Judge
from .stepper import run_steps

_LOOK_EVERY = 10.0
_CAUTION = ". High voltage may come back by itself: `agebench stop` before you work on the bench"
_POWER_CUT: dict[str, Role] = {
    "supply-off": "supply",
    "oven-stopped": "oven",
    "relay-dropped": "fixture",
}


class _RefusedError(RunError):
    """It keeps the power cut's cause, but is not one more to wait out."""


def run_through(controller: Controller, judge: Judge | None) -> None:
    """Raises what needs a person."""
    fault: RunError | None = None
    progress, fruitless = None, 0
    while True:
        try:
            if isinstance(fault, LinkError):
                _await_link(controller, fault)
            elif fault:
                _recover(controller, fault)
            return run_steps(controller, judge)
        except RunError as error:
            recorder = controller.journal.recorder
            now = controller.step, controller.watch.hours.stress, recorder.count_readings()
            fruitless = fruitless + 1 if now == progress else 0
            fault, progress = error, now
            # An instrument that answers who it is, but never does its work, is not waited for.
            if fruitless > 5 or not (isinstance(error, LinkError) or _was_cut(controller, error)):
                raise


def _was_cut(controller: Controller, error: RunError) -> bool:
    role = _POWER_CUT.get(error.cause)
    if isinstance(error, _RefusedError) or not (role and controller.plan.sequence.safety.recover):
        return False
    supply = controller.watch.supply
    says_so = role == "supply" and supply is not None and bool(supply.trip)
    return says_so or controller.rack.links.lost_power(role, controller.watch.healthy_at)


def _await_link(controller: Controller, error: LinkError) -> None:
    rack, journal = controller.rack, controller.journal
    recover = controller.plan.sequence.safety.recover  # A power cut silences the links too.
    patience = max(rack.bench.safety.link_timeout, recover.within if recover else 0.0)
    text = f"{error}. The bench stays as it is, while the run waits {q.show(patience, q.TIME)}"
    journal.warn("outage", f"{text} for the link{_CAUTION * bool(recover)}", alert=True)
    began, faults = journal.time(), Faults(controller.plan)

    def watch_the_rest(silent: set[Role]) -> None:
        with suppress(LinkError):
            oven, supply = rack.driven_oven, rack.driven_supply
            fault = faults.find(
                controller.orders,
                oven.once(lambda it: it.read()) if oven and "oven" not in silent else None,
                supply.once(lambda it: it.read()) if supply and "supply" not in silent else None,
                journal.time(),
            )
            if fault:
                raise fault

    while silent := unreachable(rack):
        watch_the_rest(set(silent))
        if journal.time() - began > patience:
            role, why = next(iter(silent.items()))
            text = f"{role}: {why}, for {q.show(patience, q.TIME)}"
            raise RunError(text, why.cause)
        rack.control.pause(min(_LOOK_EVERY, controller.plan.sequence.poll))
    journal.note("link-back", f"every instrument answers again, after {_since(journal, began)}")
    controller.start_over(as_left=True)
    journal.alert("The link is back, and the bench was found as it was left. The run goes on.")


def _recover(controller: Controller, error: RunError) -> None:
    plan, rack, journal = controller.plan, controller.rack, controller.journal
    if error.cause != "oven-stopped":  # The bias is gone, and heat alone would anneal the drift.
        for role in ("supply", "oven"):
            with suppress(RunError, KeyError):
                rack.driven[role].once(lambda instrument: instrument.make_safe())
    may_recover(plan, rack, journal, error, lambda: _require_bias(controller, error))
    controller.start_over(as_left=False)


def _require_bias(controller: Controller, error: RunError) -> None:
    """The oven's power cut must not hide a supply that was only switched off."""
    if error.cause == "oven-stopped":
        supply, time = controller.rack.supply.read(), controller.journal.time()
        fault = Faults(controller.plan).find(controller.orders, None, supply, time)
        if fault and not _was_cut(controller, fault):
            raise fault


def may_recover(
    plan: Plan,
    rack: Rack,
    journal: Journal,
    error: RunError,
    last_check: Callable[[], None] = lambda: None,
) -> None:
    """Return once the run may go on by itself, and record that. Else raise why not."""
    terms, began = plan.sequence.safety.recover, journal.time()

    def refuse(why: str) -> RunError:
        return _RefusedError(f"{error}. The run does not go on by itself, since {why}", error.cause)

    if not terms:
        raise refuse("its sequence has no `safety.recover`")
    if rack.attested:
        raise refuse("its oven or its supply is worked by hand")
    within = q.show(terms.within, q.TIME)
    earlier = [e for e in journal.recorder.events("recovered") if began - e.time < terms.within]
    if len(earlier) >= terms.times:
        raise refuse(f"it has done so {counted(len(earlier), 'time')} within {within}")
    last = journal.recorder.last_sample()
    if last and error.cause == "runner-lost" and journal.clock.wall() < last.wall - 1:
        raise refuse("the PC's clock is behind the record, so the break's length is not known")
    journal.warn("outage", f"{error}. Waiting for the power to come back{_CAUTION}", alert=True)
    while True:
        if journal.time() - (last.time if last else 0.0) > terms.within:
            raise refuse(f"the power was not back within {within}")
        silent = unreachable(rack)
        with suppress(LinkError):
            _require_sound(plan, rack, set(silent))
            if not silent:
                break
        rack.control.pause(_LOOK_EVERY)
    if handle := rack.driven_supply:
        found = handle.call(lambda supply: supply.inspect())
        if not found.interlock_closed:
            raise refuse(f"the supply's interlock was not read as closed: it is {found.interlock}")
    last_check()
    text = (
        f"a power cut is over, and the run goes on by itself ({len(earlier) + 1} of "
        f"{counted(terms.times, 'time')} within {within}): the same instruments answer, with no "
        "trip and no open interlock"
    )
    journal.warn("recovered", text, alert=True, cause=error.cause)


def _require_sound(plan: Plan, rack: Rack, silent: set[Role]) -> None:
    """One fault can hide another, so each sign that needs a person is looked for."""
    if rack.driven_oven and "oven" not in silent:
        oven = rack.driven_oven.once(lambda oven: oven.read())
        if fault := Faults(plan).too_hot(oven):
            raise fault
        if oven.alarm:
            raise oven_alarm(oven)
    handle = None if "supply" in silent else rack.driven_supply
    if handle and (fault := held_off(handle.once(lambda supply: supply.read()))):
        raise fault


def unreachable(rack: Rack) -> dict[Role, LinkError]:
    """One try of each instrument. Raises for one that answers but is another, or refuses."""
    silent = {}
    for role, handle in rack.driven.items():
        try:
            handle.once(lambda instrument: instrument.identify())
        except LinkError as error:
            silent[role] = error
        except RunError as error:
            raise RunError(f"{role}: {error}", error.cause) from None
    return silent


def _since(journal: Journal, began: float) -> str:
    return q.show(journal.time() - began, q.TIME, 2)
