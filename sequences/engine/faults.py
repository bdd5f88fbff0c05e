"""What one poll shows to be wrong, held against what was commanded."""

import math

from ...core import quantities as q
from ...core.errors import RunError
from ...core.limit_text import show_beside
from ...core.quantities import degrees
from ...instruments.base.roles import OvenState, SupplyState
from ..bench.oven import oven_alarm
from ..planning.plan import Plan
from ..planning.steps import Bias
from .orders import Orders

_LIMITING_PATIENCE = 60.0  # A fuse needs time to clear.


class Faults:
    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._limiting_since = math.inf

    def find(
        self, orders: Orders, oven: OvenState | None, supply: SupplyState | None, time: float
    ) -> RunError | None:
        fault = self._of_oven(oven, orders) if oven else None
        return fault or (self._of_supply(supply, orders.bias, time) if supply else None)

    def too_hot(self, oven: OvenState) -> RunError | None:
        limit = self._plan.max_temperature
        if oven.temperature > limit:
            text = (
                f"the oven is at {degrees(oven.temperature)}, above the limit of {degrees(limit)}"
            )
            return RunError(text, "over-temperature")
        return None

    def _of_oven(self, oven: OvenState, orders: Orders) -> RunError | None:
        if oven.temperature > self._plan.max_temperature:
            return self.too_hot(oven)
        if oven.alarm and (orders.band or orders.bias):
            return oven_alarm(oven)
        if orders.band and not oven.running:
            return RunError("the oven has stopped, at its panel or by a power cut", "oven-stopped")
        return None

    def _of_supply(self, supply: SupplyState, bias: Bias | None, time: float) -> RunError | None:
        if not bias:
            return RunError("the supply is on, unasked", "unexpected-bias") if supply.on else None
        if fault := held_off(supply):
            return fault
        if not supply.on:
            text = "the supply went off: by a power cut, at its panel, or by its interlock"
            return RunError(text, "supply-off")
        if supply.voltage > bias.voltage + 2 * bias.tolerance:
            text = f"the supply is at {q.show(supply.voltage, q.VOLTAGE)}, not {bias}"
            return RunError(text, "over-voltage")
        if supply.current <= bias.max_leakage and not supply.limiting:
            self._limiting_since = math.inf
            return None
        self._limiting_since = min(self._limiting_since, time)
        if time - self._limiting_since < (
            _LIMITING_PATIENCE if supply.limiting else self._plan.sequence.poll
        ):
            return None
        current = show_beside(supply.current, [bias.max_leakage], "A", 3)
        if supply.limiting:
            text = (
                f"the supply sits at its current limit, {current}: a short has not blown its fuse"
            )
            return RunError(text, "current-limit")
        text = (
            f"the board draws {current}, above max_leakage, {q.show(bias.max_leakage, q.CURRENT)}"
        )
        return RunError(text, "leakage")


def held_off(supply: SupplyState) -> RunError | None:
    """What only a person may clear. A supply that tells of a power cut has not tripped."""
    if supply.interlock_open:
        return RunError("the supply's interlock is open", "interlock-open")
    if supply.trip and supply.trip != "mains failure":
        return RunError(f"the supply tripped: {supply.trip}", "supply-trip")
    return None
