"""A heat pump's part in the plan, and the offset that is chosen from it for each step."""

from datetime import datetime
import math
from statistics import fmean

from ...engine import HeatPump
from ...engine.rolling.pump import Circumstances, PumpCourse, set_pump_course
from ...engine.rolling.windows import DAY
from ..base import Outlook, Reason, Schedule
from ..room.comfort import ComfortDevice
from .hybrid import Hybrid
from .learning import HouseLearner
from .offsets import offsets_of
from .settings import Choice, PumpMemory, PumpSettings
from .valves import Valves

ASSUMED_OUTDOOR_C = 5
SUMMER_C = 16  # From this mean outdoor temperature, a house that is warm enough is left to the pump.
LIFTED_K = 0.2


class PumpPlan:
    """The offset is chosen once a step, and again only if something else is asked of the house."""

    def __init__(
        self, pump: ComfortDevice[PumpSettings, PumpMemory], learner: HouseLearner, valves: Valves, hybrid: Hybrid
    ) -> None:
        self._hybrid = hybrid
        self._pump = pump
        self._learner = learner
        self._valves = valves
        self.next_course: PumpCourse | None = None
        self._chosen_for: object = None
        self.course: PumpCourse | None = None

    def assets(self, outlook: Outlook, outdoor_c: float | None, offset: float | None) -> list[HeatPump]:
        """Plan the house from its state now, on the forecast or else on the weather as it is."""
        pump, grid, offsets = self._pump, outlook.grid, offsets_of(self._pump)
        self.next_course = None
        pins = pump.arbiter.pins(grid, -math.inf, math.inf)
        pinned_now = next((pin for pin in pins if pin.first == 0), None)
        if pump.fault or pump.controls.own_mode() or pump.celsius is None:
            return []
        if self._valves.blinded_by and pinned_now is None:
            return []
        outdoor = outlook.inputs.outdoor_c or [ASSUMED_OUTDOOR_C if outdoor_c is None else outdoor_c] * grid.slots
        periods, lifts_k = pump.timetable.periods(grid), self._valves.lift(grid)
        is_summer = fmean(outdoor[: DAY // grid.step]) >= SUMMER_C
        if is_summer and pump.celsius >= pump.settings.edge(periods[0], 1):
            return []
        # The pump goes by its own outdoor sensor, and so does what was learnt.
        apart_k = 0 if outdoor_c is None else outdoor_c - outdoor[0]
        choice = pump.memory.choice
        learnt = self._learner.sized(grid.now)
        now = Circumstances(
            state=self._learner.state(grid.now, pump.celsius, outdoor[0] + apart_k),
            outdoor_c=[each + apart_k * math.exp(-slot * grid.step / DAY) for slot, each in enumerate(outdoor)],
            periods=periods,
            lifts_k=lifts_k.tolist(),
            prices=outlook.prices_for(pump.settings.usual_kw).tolist(),
            running=choice is None or choice.runs_compressor,
            drawn_share=self._learner.drawn_share(learnt, grid.now),
            offset=offset,
            pinned_slots=pinned_now.end if pinned_now else 0,
            pinned=pinned_now.value if pinned_now else 0,
            # How much heat a later boost gives depends on how warm the house is by then.
            pinned_later=[(pin.window, pin.value) for pin in pins if pin.first and pin.value < offsets.own],
            priority=pump.settings.priority,
            boiler_limit=self._hybrid.learn(self._learner.learnt.model, grid.now),
            fuel=self._hybrid.fuel(),
        )
        self.next_course = set_pump_course(pump.name, pump.setup, learnt, offsets, now, grid)
        return [self.next_course.pump]

    def adopt(self, schedule: Schedule, offset: float | None) -> None:
        """Take the plan, given the offset that the pump shows."""
        pump, memory, grid = self._pump, self._pump.memory, schedule.grid
        choice = memory.choice
        self.course = course = self.next_course
        if course is None:
            is_airing = self._valves.blinded_by and choice and grid.now < choice.until
            memory.choice = choice if is_airing else None
            return
        asked = pump.settings, pump.home.household.is_paused(grid.now), pump.arbiter.lasting, memory.hold
        asked_now = *asked, pump.period(grid.now), self._valves.asked
        planned = schedule.plan.assets[pump.name]
        is_outdated = choice is None or grid.now >= choice.until or choice.by_boiler != course.by_boiler(planned, 0)
        if is_outdated or self._chosen_for not in (asked_now, None):
            memory.choice = Choice(
                offset=course.offset(planned, 0, offset),
                until=grid.time(course.step_end(0) + 1),
                runs=course.runs(0),
                by_boiler=course.by_boiler(planned, 0),
            )
        self._chosen_for = asked_now

    def stores(self, schedule: Schedule, now: datetime) -> bool:
        """Tell whether the plan stores heat in the house now."""
        return bool(self.course and self.course.stores(schedule.plan.assets[self._pump.name], schedule.slot(now)))

    def reason(self, schedule: Schedule, now: datetime) -> Reason:
        """Explain the plan."""
        pump, memory, course = self._pump, self._pump.memory, self.course
        if self._valves.blinded_by:
            return Reason("pump_blind", detail=self._valves.blinded_by)
        if course is None or memory.choice is None:
            return Reason("idle")
        if self._hybrid.is_boilers_turn:
            return Reason("pump_boiler_cheaper")
        if not self._valves.flowing:
            return Reason("pump_valves_shut")
        if not memory.choice.runs:
            resumes = next((start for start, _ in pump.spans if start >= memory.choice.until), None)
            return Reason("room_heat_waits", resumes) if resumes else Reason("pump_coasts")
        doing = course.doing(schedule.plan.assets[pump.name], schedule.slot(now))
        if doing == "holds" and memory.lift_k >= LIFTED_K:
            return Reason("pump_room_cold", detail=memory.lifted_for)
        return Reason(f"pump_{doing}")
