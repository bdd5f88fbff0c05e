"""Lots drawn straight from formulas, with the spread of the seven published units."""

from dataclasses import replace

import numpy as np

from agebench.configs import simulation
from agebench.core.dataset import Dataset, Observation, Parameter
from agebench.sim.physics.lot_choice import make_lot

HOUR = 3600.0
TIMES = (0, 3340, 7718, 11874, 16029)
CURRENTS = (0.01, 1, 2, 4, 6, 7, 8, 9, 10)
ROOM = 298.15
VCE_SAT = {"type": "vce_sat", "ic_over_ib": "2"}


class Lot:
    """Vce(sat) = V0·shape(Ic) + a·√t; ln V0 has sd `new`, and ln a correlates with it."""

    def __init__(
        self, seed, count=200, spread=0.39, correlation=0.54, noise=0.003, scale=1.0, new=0.21
    ):
        self.random, self.noise = np.random.default_rng(seed), noise
        start, own = self.random.standard_normal((2, count))
        self.hidden = own
        ageing = correlation * start + np.sqrt(1 - correlation**2) * own
        self.v0 = scale * 0.605 * np.exp(new * start - new**2 / 2)
        self.rate = 2.19e-3 * np.exp(spread * ageing - spread**2 / 2)
        self.units = [str(number) for number in range(1, count + 1)]

    def true(self, hours=0.0, ic=7.0):
        return self.v0 * (21.4 * ic**1.63 + 67) / (21.4 * 7**1.63 + 67) + self.rate * hours**0.5

    def read(self, hours=0.0, ic=7.0):
        return self.true(hours, ic) * (1 + self.noise * self.random.standard_normal(self.v0.size))

    def observe(self, name, values, hours=0.0, level=7.0, temperature=ROOM):
        return [
            Observation(unit, name, hours * HOUR, level, temperature, value)
            for unit, value in zip(self.units, values.tolist(), strict=True)
        ]

    def dataset(self, currents=CURRENTS):
        """The first half of the units are for training."""
        seen = [o for t in TIMES for o in self.observe("vce_sat", self.read(t), t)]
        for ic in currents:
            seen += self.observe("vce_sat_sweep", self.read(0, ic), level=ic)
        swept = [f"{ic} A" for ic in currents]
        parameters = {
            "vce_sat": Parameter("V", "ic", "A", None, 1.0, VCE_SAT | {"ic": "7 A", "max": "1 V"}),
            "vce_sat_sweep": Parameter("V", "ic", "A", definition=VCE_SAT | {"ic": swept}),
        }
        half = len(self.units) / 2
        groups = {u: "training" if i < half else "control" for i, u in enumerate(self.units)}
        return Dataset("drawn", seen, parameters, groups)

    def measure(self, needs):
        """Each unit's observations, as a bench would take them."""
        columns = []
        for need in needs:
            texts = need.definition["ic"]
            for text in [texts] if isinstance(texts, str) else texts:
                number, unit = text.split()
                ic = float(number) * {"A": 1, "mA": 1e-3}[unit]
                columns.append(self.observe(need.name, self.read(0, ic), 0, ic, need.temperature))
        return [list(own) for own in zip(*columns, strict=True)]

    def write_tables(self, folder):
        ageing, sweep = ["unit,time [h],vce_sat [mV]"], ["unit,ic [A],vce_sat [mV]"]
        for t in TIMES:
            ageing += [
                f"{u},{t},{1e3 * v:.2f}" for u, v in zip(self.units, self.read(t), strict=True)
            ]
        for ic in CURRENTS:
            values = zip(self.units, self.read(0, ic), strict=True)
            sweep += [f"{u},{ic},{1e3 * v:.2f}" for u, v in values]
        paths = folder / "ageing.csv", folder / "sweep.csv"
        for path, lines in zip(paths, (ageing, sweep), strict=True):
            path.write_text("\n".join(lines) + "\n", encoding="utf-8")
        return paths


def physical_dataset(physical, seed):
    """The simulator's Gummel-Poon units, read with no bench. Above 5 V is compliance."""
    lot = Lot(seed, noise=0.002)
    units = make_lot(simulation.Lot.model_validate({"physical": physical}), seed, len(lot.units))

    def true(hours=0.0, ic=7.0):
        units.exposure = hours * HOUR
        return np.array([units.curves(int(unit), ROOM).vce(ic, ic / 2) for unit in lot.units])

    lot.true = true
    data = lot.dataset()
    seen = [
        o if o.value <= 5 else o._replace(value=None, status="compliance")
        for o in data.observations
    ]
    return replace(data, observations=seen)


def gain_dataset(seed, currents=(0.01, 0.02, 0.05, 0.1, 0.3, 0.7, 2, 4, 6, 8)):
    """h21E at 100 mA, which falls with age, and a sweep whose peak lies near 0.7 A."""
    lot = Lot(seed, spread=0.2)

    def gain(hours, ic):
        return 26 * lot.v0 / (1 + (0.03 / ic) ** 0.5 + ic / 7) / (lot.read(hours) / lot.v0) ** 0.6

    seen = [o for t in TIMES for o in lot.observe("h21e", gain(t, 0.1), t, 0.1)]
    seen += [o for ic in currents for o in lot.observe("sweep", gain(0, ic), level=ic)]
    definition = {"type": "h21e", "vce": "5 V"}
    parameters = {
        "h21e": Parameter("", "ic", "A", 6.0, None, definition | {"ic": "100 mA", "min": "6"}),
        "sweep": Parameter("", "ic", "A", definition=definition),
    }
    return Dataset("drawn", seen, parameters)


def heat_dataset(seed):
    """Vce(sat), which rises by 0.5 % a kelvin, read at five temperatures at t = 0."""
    lot = Lot(seed)
    data = lot.dataset(currents=())
    hot = [
        o
        for rise in (25, 50, 75, 100)
        for o in lot.observe("vce_sat", lot.read() * (1 + 0.005 * rise), temperature=ROOM + rise)
    ]
    return replace(data, observations=[*data.observations, *hot])
