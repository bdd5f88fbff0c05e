"""A lot of Gummel-Poon transistors with Kull's collector, in which one named part ages."""

import math
from dataclasses import dataclass
from random import Random
from typing import NamedTuple

from ...configs import simulation
from .lot import Curves, Lot

_VT = 1.380649e-23 * 300.15 / 1.602176634e-19  # At 27 degC: temperature is not modelled.
_RATED = 7.0  # Amperes. A device that is stated at another current has that much more area.
_GAIN_VOLTS = 5.0  # Where h21E is stated.
_DEEPEST = -1e4  # Of Vbc: beyond any source.
_ADDED_OHMS = 0.1  # To a contact, for a wear of one.


class Transistor(NamedTuple):
    """SPICE's parameters, with NE = 2. They are one of several fits to the KT872A's curve."""

    IS: float = 1e-11
    ISE: float = 5e-9
    VAF: float = 600.0
    VAR: float = 50.0
    BF: float = 10.01
    BR: float = 0.373
    IKF: float = 8.5
    IKR: float = 43.78
    NKF: float = 0.649
    RC: float = 0.005
    RE: float = 0.002
    RCO: float = 0.09205
    VO: float = 27.81
    GAMMA: float = 3.65e-9

    def vce(self, ic: float, ib: float) -> float:
        """Infinite if no voltage draws that much. Both currents are above zero."""
        from scipy.optimize import brentq

        highest = _VT * math.log1p(ib * self.BR / self.IS)  # All of Ib goes to the collector.
        if ic * self.RCO >= self.VO or self._junctions(_DEEPEST, ib)[1] < ic:
            return math.inf
        lowest = -1.0 if self._junctions(-1.0, ib)[1] > ic else _DEEPEST
        vbc = float(brentq(lambda volts: self._junctions(volts, ib)[1] - ic, lowest, highest))
        unmodulated = ic * self.RCO / (1 - ic * self.RCO / self.VO)
        drop = float(brentq(lambda d: self._layer_current(vbc, d) - ic, 0, 2 * unmodulated + 1e-9))
        return self._junctions(vbc, ib)[0] - vbc + drop + ic * self.RC + (ic + ib) * self.RE

    def _junctions(self, vbc: float, ib: float) -> tuple[float, float]:
        """Vbe and Ic. The base current is a quadratic in exp(Vbe / 2 Vt)."""
        reverse, ideal = self.IS * math.expm1(vbc / _VT), self.IS / self.BF
        rest = max(ib - reverse / self.BR, 0.0) + ideal + self.ISE
        root = 2 * rest / (self.ISE + math.sqrt(self.ISE**2 + 4 * ideal * rest))
        vbe, forward = 2 * _VT * math.log(root), self.IS * (root**2 - 1)
        injection = math.pow(1 + 4 * (forward / self.IKF + reverse / self.IKR), self.NKF)
        charge = (1 + injection) / 2 / (1 - vbc / self.VAF - vbe / self.VAR)
        return vbe, (forward - reverse) / charge - reverse / self.BR

    def _layer_current(self, vbc: float, drop: float) -> float:
        """Through the collector's layer, which injected charge makes conduct better."""
        inner, outer = (math.sqrt(1 + self.GAMMA * math.exp(v / _VT)) for v in (vbc, vbc - drop))
        injected = _VT * (inner - outer - math.log((1 + inner) / (1 + outer)))
        return (drop + injected) / (self.RCO * (1 + drop / self.VO))


@dataclass(frozen=True)
class PhysicalCurves(Curves):
    """Leakage and Vbe are those of the default lot."""

    transistor: Transistor

    def vce(self, ic: float, ib: float) -> float:
        if ib <= 0:
            return ic / self.conductance
        return self.vce_sat(ic, ib)

    def vce_sat(self, ic: float, ib: float) -> float:
        area = self.rated_current / _RATED
        return self.transistor.vce(ic / area, ib / area)

    def h21e(self, ic: float) -> float:
        low, high = 0.0, 2 * self.transistor.BF
        for _ in range(40):
            gain = (low + high) / 2
            low, high = (gain, high) if self.vce(ic, ic / gain) < _GAIN_VOLTS else (low, gain)
        return high


class _Kind(NamedTuple):
    """Spreads are of logarithms. The numbers were solved for the published mean and spread of
    Vce(sat) and of its drift, and never for the error of a method."""

    ages: tuple[str, ...]
    layer: float  # The median RCO, over the nominal one.
    layer_spread: float
    rate: float  # The mean wear after the lot's `life`.
    pace_spread: float
    gain_spread: float = 0.1
    contact: float = 0.005
    contact_spread: float = 0.1


_KINDS: dict[simulation.Physical, _Kind] = {
    "layer": _Kind(("layer",), 0.971, 0.186, 0.400, 0.340),
    "layer-wide-gain": _Kind(("layer",), 0.968, 0.141, 0.405, 0.367, gain_spread=0.2),
    "added-contact": _Kind(("added-contact",), 0.971, 0.186, 0.382, 0.403),
    "contact": _Kind(("contact",), 0.692, 0.135, 1.174, 0, contact=0.03, contact_spread=0.45),
    "gain-and-layer": _Kind(("gain", "layer"), 0.971, 0.186, 0.257, 0.381),
    "gain": _Kind(("gain",), 0.971, 0.186, 0.365, 0.414),
    "gain-one-pace": _Kind(("gain",), 0.971, 0.186, 0.365, 0),
}


class PhysicalLot(Lot):
    def __init__(self, spec: simulation.Lot, seed: int, count: int) -> None:
        assert spec.physical
        self._kind = _KINDS[spec.physical]
        self._factors: dict[int, list[float]] = {}
        paced = spec.model_copy(update={"drift_spread": self._kind.pace_spread})
        super().__init__(paced, seed, count)

    def curves(self, number: int, kelvin: float) -> PhysicalCurves:
        plain = super().curves(number, kelvin)
        return PhysicalCurves(**vars(plain), transistor=self.transistor(number))

    def transistor(self, number: int) -> Transistor:
        """A unit at its present age."""
        kind, nominal = self._kind, Transistor()
        if number not in self._factors:
            draw = Random(f"{self._seed} transistor {number}").lognormvariate
            spreads = kind.gain_spread, kind.layer_spread, kind.contact_spread
            self._factors[number] = [draw(0, spread) for spread in spreads]
        gain, layer, contact = self._factors[number]
        wear = dict.fromkeys(kind.ages, kind.rate * self.wear(number))
        gain /= 1 + wear.get("gain", 0)
        contact *= kind.contact * (1 + wear.get("contact", 0))
        return nominal._replace(
            BF=nominal.BF * gain,
            BR=nominal.BR * gain,
            RCO=nominal.RCO * kind.layer * layer * (1 + wear.get("layer", 0)),
            RC=contact + _ADDED_OHMS * wear.get("added-contact", 0),
        )
