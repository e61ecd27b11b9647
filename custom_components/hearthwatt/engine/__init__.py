"""The planner. It imports nothing from Home Assistant."""

from .assets.battery import Battery
from .assets.charger import Charger
from .assets.generator import Generator
from .assets.grid import Grid
from .assets.heat import Boiler, Chp, HeatPlant
from .assets.heat_pump import HeatPump
from .assets.house import House
from .assets.monthly_peak import MonthlyPeak
from .assets.on_off_load import OnOffLoad
from .assets.phases import Phase
from .assets.programme import Programme
from .assets.pump_boiler import PumpBoiler
from .assets.room import Comfort, Room
from .case import Case, dump_case, parse_case
from .plan import Plan, Shortfall
from .planner import DEFAULT_GAP, DEFAULT_TIME_LIMIT, METHODS, plan_case
from .schema import CaseError

__all__ = [
    "DEFAULT_GAP",
    "DEFAULT_TIME_LIMIT",
    "METHODS",
    "Battery",
    "Boiler",
    "Case",
    "CaseError",
    "Charger",
    "Chp",
    "Comfort",
    "Generator",
    "Grid",
    "HeatPlant",
    "HeatPump",
    "House",
    "MonthlyPeak",
    "OnOffLoad",
    "Phase",
    "Plan",
    "Programme",
    "PumpBoiler",
    "Room",
    "Shortfall",
    "dump_case",
    "parse_case",
    "plan_case",
]
