"""A heat pump and its house in a year. The model is taken as learnt; the weather that is to come is not."""

from dataclasses import fields, replace

from ...assets.heat_pump import HeatPump
from ...forecast.house import HouseState, LearntHouse
from ...rolling.heating import SWING_K
from ...rolling.pump import Circumstances, PumpCourse, PumpSetup, set_pump_course
from ...rolling.pump_offsets import OffsetRange
from ...rolling.spare import prices_for
from .members import Decided, Member, Outlook, Strategy
from .year import Year
from .yearpump import YearPump


class SimulatedPump(Member[YearPump]):
    """It follows a curve that holds just the band's lower edge, and whatever offset it is given."""

    missed_unit = "K·h"

    def __init__(self, year: Year, asset: YearPump, strategy: Strategy) -> None:
        super().__init__(year, asset, strategy)
        given = {key: value for key, value in vars(asset).items() if value is not None}
        self.setup = PumpSetup(**{each.name: given[each.name] for each in fields(PumpSetup) if each.name in given})
        guess = self.setup.first_guess().model
        known = {each.name: given[each.name] for each in fields(guess) if each.name in given}
        self.model = replace(guess, own_c=asset.comfort_min_c, **known)
        self.offset_range = OffsetRange(lowest=-asset.reach, highest=asset.reach, minutes=asset.change_minutes)
        self.outdoor_c = year.values("outdoor").tolist()
        self.state = HouseState.steady(self.model, asset.comfort_min_c, self.outdoor_c[0])
        self.course: PumpCourse | None = None
        self.offset, self.running, self._until = 0.0, True, 0

    @property
    def _kept_to(self) -> float | None:
        """The offset to move gently from. Foresight follows its plan as it is, since it does not plan again."""
        return None if self.strategy is Strategy.FORESIGHT else self.offset

    def assets(self, outlook: Outlook) -> list[HeatPump]:
        """Set a course as the home does. Left alone, it needs no plan."""
        if self.strategy is Strategy.PLAIN:
            return []
        sight = outlook.sight
        now = Circumstances(
            state=self.state,
            outdoor_c=sight.outdoor_c.tolist(),
            periods=["comfort"] * sight.grid.slots,
            prices=prices_for(self.setup.usual_kw, sight.tariff, sight.pv_kw - sight.load_kw).tolist(),
            running=self.running,
            offset=self._kept_to,
        )
        learnt = LearntHouse(model=self.model, trusted=True)
        self.course = set_pump_course(self.asset.name, self.setup, learnt, self.offset_range, now, sight.grid)
        return [self.course.pump]

    def follow(self, decided: Decided, slot: int, net_kw: float) -> float:
        """Heat, and count the time for which the house is more than a thermostat's swing short of its band."""
        model, setup, outdoor_c = self.model, self.setup, self.outdoor_c[slot]
        if self.course and slot >= self._until:
            ahead = slot - decided.first
            self.offset = self.course.offset(decided.assets[self.asset.name], ahead, self._kept_to)
            self.running, self._until = self.course.runs(ahead), decided.first + self.course.step_end(ahead) + 1
        cop = float(setup.cop_at(model.flow_c(outdoor_c, self.offset, self.state.celsius), outdoor_c))
        most = (setup.power_kw * cop + setup.backup_kw) / model.loss_kw_per_k
        start = self.year.time(slot).timestamp()
        self.state, heat = self.state.after(model, start, outdoor_c, self.offset, self.year.hours, most)
        self.missed += max(setup.comfort_min_c - float(self.state.celsius) - SWING_K, 0) * self.year.hours
        heat_kw = float(heat) * model.loss_kw_per_k
        return min(heat_kw / cop, setup.power_kw) + max(heat_kw - setup.power_kw * cop, 0)
