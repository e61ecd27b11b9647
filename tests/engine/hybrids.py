"""A simulated heat pump with a gas boiler, and Hearthwatt at its controls."""

from dataclasses import dataclass, replace

from custom_components.hearthwatt.engine.rolling.hybrid import Fuel

from .houses import COIL_K, HOURS, MIN_KW, RADIATORS, TANK, Plant, Steered, live, true_cop

PUMP_KW, BOILER_KW, EFFICIENCY = 2.0, 15, 0.9
LEAKY = replace(RADIATORS, walls=16, radiators=0.125, air_to_out=0.08, walls_to_out=0.125)
LIGHTS_AT = -120  # Degree-minutes.


@dataclass
class Hybrid(Plant):
    """Its own controller lights the boiler when the compressor falls behind. A switch makes the boiler do it all."""

    gas_price: float = 1
    boiler_only: bool = False
    gas_kwh: float = 0

    def _burn(self, heat_kw):
        kwh = heat_kw * HOURS / EFFICIENCY
        self.gas_kwh += kwh
        self.fuel_cost += kwh * self.gas_price

    def heat_house(self, wanted_kw, outdoor):
        cop = true_cop(self.water, outdoor)
        kw = 0 if self.boiler_only else min(max(wanted_kw / cop, MIN_KW), PUMP_KW)
        is_lit = self.boiler_only or (kw == PUMP_KW and self.minutes < LIGHTS_AT)
        fired = is_lit * min(max(wanted_kw - kw * cop, 0), BOILER_KW)
        self._burn(fired)
        return kw, 0, kw * cop + fired

    def tick(self, offset, tank_c, outdoor, *weather):
        starts, cop = self.starts, true_cop(self.tank + COIL_K, outdoor)
        kw = super().tick(offset, tank_c, outdoor, *weather)
        if not self.boiler_only:
            return kw
        self._burn(self.heats_tank * TANK.power_kw * cop)
        self.starts, self.ticks_on = starts, 0
        return 0


class SteeredHybrid(Steered):
    """With no `gas_price`, nobody has told it of the boiler. With one it has the gas meter, and perhaps the switch."""

    def __init__(self, setup, days, gas_price=None, *, has_switch=False):
        super().__init__(setup, days)
        self.gas_price, self.has_switch = gas_price, has_switch
        self.boiler_only, self._gas_kwh = False, 0

    def offset(self, slot, plant, reading, kw):
        if self.gas_price is not None and not self.boiler_only:
            self.fuel_log.add(self.days.times[slot].timestamp(), 900, plant.gas_kwh - self._gas_kwh)
        self._gas_kwh = plant.gas_kwh
        self.metered = not self.boiler_only
        offset = super().offset(slot, plant, reading, kw)
        plant.boiler_only = self.boiler_only = self.course.by_boiler(self.assets["pump"], 0)
        self.running &= not self.boiler_only
        return offset

    def set_course(self, learnt, situation, grid):
        fuel = self.gas_price and Fuel(
            max_kw=BOILER_KW,
            heat_price=self.gas_price / EFFICIENCY,
            can_take_over=self.has_switch,
            has_taken_over=self.boiler_only,
        )
        return super().set_course(learnt, replace(situation, fuel=fuel), grid)


def live_hybrid(home, curve, days, driver, gas_price):
    """Run a hybrid. Return its tally, whose cost holds the gas, and the kWh of that."""
    plant = Hybrid(home, curve, gas_price=gas_price)
    return live(home, curve, days, driver, make_plant=lambda *_: plant), plant.fuel_cost / gas_price
