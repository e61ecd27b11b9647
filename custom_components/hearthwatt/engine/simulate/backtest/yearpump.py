"""A heat pump as a year file has it: with the answers of its form, and what has been learnt if that is known."""

from dataclasses import dataclass
from typing import Annotated

from ...rolling.pump import EMITTERS, TIME_CONSTANT_HOURS
from ...schema import Amount, CaseError, Name, Number, Positive, Record, one_of

Celsius = Annotated[float, Number(5, 35)]


@dataclass(frozen=True, kw_only=True)
class YearPump(Record):
    """What is left out is as in the form, or guessed from the rest."""

    name: Name
    power_kw: Positive
    min_kw: Amount | None = None
    backup_kw: Amount | None = None
    cop: Annotated[float, Number(1, 10)] | None = None
    source: Annotated[str, one_of("air", "ground")] | None = None
    emitter: Annotated[str, one_of(*EMITTERS)] | None = None
    building: Annotated[str, one_of(*TIME_CONSTANT_HOURS)] | None = None
    comfort_min_c: Celsius = 20
    comfort_max_c: Celsius = 22
    reach: Annotated[float, Number(0, 30)] = 8
    change_minutes: Annotated[float, Number(15, 720)] = 60
    loss_kw_per_k: Positive | None = None
    time_constant_hours: Annotated[float, Number(12, 400)] | None = None
    free_heat_c: Annotated[float, Number(-5, 15)] | None = None

    def check(self) -> None:
        """Refuse an inverted band."""
        if self.comfort_min_c > self.comfort_max_c:
            raise CaseError("is above comfort_max_c", "comfort_min_c")
