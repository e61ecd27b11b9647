"""Every threshold of doubt that is not learnt, each with its reason."""

from dataclasses import dataclass
from datetime import timedelta
import math


@dataclass(frozen=True, kw_only=True)
class Quantity:
    """What a true value can do, and what any healthy sensor shows of it."""

    low: float = -math.inf
    high: float = math.inf
    rise: float = math.inf  # At once.
    fall: float = math.inf
    per_minute: float = 0  # What it may add to those, for each minute in which it was not seen.
    resets: tuple[float, ...] = ()  # Values to which a sensor may be set, for one poll or for good.
    errors: tuple[float, ...] = ()  # Possible values that broken sensors also jump to.
    blanks: tuple[float, ...] = ()  # Possible values that healthy sensors jump to when they have none.
    never: tuple[float, ...] = ()  # Values in range that only broken sensors show.
    noise: float = 0  # What a sensor may hide, beyond its steps.
    coarsest_step: float = 0  # Assumed until its own is learnt.
    is_dispensable: bool = False  # While it is suspect, doing without it is safe.

    def is_possible(self, value: float) -> bool:
        """Tell whether a healthy sensor could show a value."""
        return self.low <= value <= self.high and round(value, 3) not in self.never


# What sensors measure.

# A sensor beside an open window falls fast. Broken ones show 0 °C.
AIR = Quantity(low=-60, high=60, rise=5, fall=15, per_minute=0.1, errors=(0,), noise=0.2, coarsest_step=1)
# The sun may reach it. The weather entity stands in for it.
OUTDOORS = Quantity(low=-60, high=60, rise=10, fall=10, per_minute=0.1, noise=1, coarsest_step=1, is_dispensable=True)
# A probe near the inlet falls fast during a bath. A common kind of probe shows 85 °C when it has no reading.
WATER = Quantity(low=0.5, high=110, rise=15, fall=25, per_minute=0.5, errors=(85,), noise=1, coarsest_step=1)
# A battery counts its level, and sets it to 0 when its cells turn out to be empty.
BATTERY_LEVEL = Quantity(low=-5, high=105, rise=8, fall=8, resets=(0,), errors=(-1,), noise=2, coarsest_step=5)
# A car that sleeps may show 0. No charger at home adds more than a percent a minute.
CAR_LEVEL = Quantity(low=0, high=101, rise=15, fall=15, per_minute=1, blanks=(0,), noise=5, coarsest_step=5)
# Some meters report only changes of a few hundred watts. A Modbus register with no value holds one of these.
POWER = Quantity(never=(65.535, 32.767, -32.768), noise=0.5, is_dispensable=True)
CONTACT = Quantity(is_dispensable=True)

# Any sensor.

SLOWEST_POLL = timedelta(minutes=65)  # Some clouds are asked once an hour. A longer gap is silence, and no rhythm.
USUAL_CLOUD_POLL = timedelta(minutes=30)  # One that writes only changes may be this slow, whatever it has shown.
POLLS_TO_SHOW = 1.5  # A change may just miss a poll, and a cloud's value is not quite new.
STEPS_TO_SHOW = 1.5  # A value may lie at the far end of its step, and sensors round with some hysteresis.
SETTLING = timedelta(minutes=6)  # Devices ramp, and an inverter takes up to five minutes to start.
AT_ONCE = timedelta()  # A fuse and frost cannot wait for that.
BLINK = timedelta(seconds=90)  # A contact that restarts, or loses one message, is right again by then.
DROPOUT = timedelta(minutes=10)  # Restarts and radio dropouts are over by then,
GAP = timedelta(minutes=15)  # and a local sensor has shown that.
LONG_GAP = timedelta(minutes=45)  # A sensor that can be done without is not worth an issue sooner.
ERROR_JUMP_SHARE = 0.2  # Of a jump. A smaller one is enough if it ends at a value of resets or errors.
PROOF_TIMES = 3  # As much as a sensor surely shows: the margin for what no model knows of.

# Rooms and houses.

MODEL_ERROR = {True: 1.3, False: 2}  # A trusted model's rates may be off by this factor, and a first guess's by that.
CLEAR_LOSS_K = 6  # Sun, cooking and neighbours can keep a room this much warmer than its model would.
DIAL_SHARE = 0.25  # A thermostat on a radiator swings far more than its room, so it alone proves nothing.
WEATHER_SHARE = 0.5  # A sheltered sensor follows the weather entity by no less.
OPEN_WINDOW_LOSS = 0.5  # A window that adds less to the room's loss costs little to heat against.
ONE_KELVIN_WITHIN = timedelta(days=30)  # No thermostat holds a room to a tenth for more than three days.
LOWERED_BLINDLY_HOURS = 2.5  # Whatever its model says, a light house has lost more than a kelvin by then.
LARGEST_LOOK_K = 7  # No thermometer hides what any model takes for so much, and more would overheat a room.
MOST_PATIENT_STEPS = 4  # Each needless closer look makes the next wait for one more step, up to so many.

# Hot water.

LEAST_COOLING_A_HOUR = 0.004  # Of what it has above its room. The best tanks lose a tenth of that in a day.
TANK_ROOM_C = 20
MAINS_C = 10  # Water below the probe may be this cold, so heating shows late.
GUESSED_DRAW_SHARE = 0.25  # Nobody may have showered, so the usual use counts only by this much.

# Batteries and cars.

CLEAR_KW = 0.4  # A battery's own heater and electronics take less.
PROOF_PERCENT = 25  # A level may stand while a battery corrects its count, but not for a quarter of it.
CALIBRATION = timedelta(hours=10)  # Emptying and filling a battery at a fifth of its capacity an hour.
WARMING_UP = timedelta(minutes=30)  # A cold battery takes nothing at first. It is given this time twice.
CAR_SLEEPS = timedelta(hours=12)  # A car may sleep through a night's charging, and tells its level when driven.
CAR_WAKES = timedelta(minutes=90)  # After a drive, one that is charging has told its level by then.
SAME_STAY = timedelta(minutes=3)  # A charger has restarted by then, and no car has been driven.
DRIVE = timedelta(hours=1)  # A car that has been away for longer has probably been driven.

# Meters.

STEADY_POWER = timedelta(minutes=30)  # Mains voltage alone moves a real reading by then.
STEADY_PUMP = timedelta(hours=6)  # A heat pump's controller may ramp this slowly, in coarse steps.
OWN_USE = timedelta(hours=1)  # A car warms its cabin, or a neighbour on the meter runs, for so long.
GRID_BACK = timedelta(hours=1)  # Inverters watch a returned grid for a while before they say so.

# The grid's meter.

BALANCED_KW = 0.15  # An inverter holds the meter this near to its aim.
UNKNOWN_INVERTER_KW = 8  # A home's panels or battery that Hearthwatt has not been told of give no more.
LARGEST_ERROR_KW = 1.5  # The devices' own meters, read at different moments, may add up to this much too much.
UNSEEN_MARGIN = 1.5  # On the rated power of a battery whose meter has no value.

# How long a healthy device may show no effect. It is told again then, and gets as long once more.

METERED_HEATER = timedelta(minutes=30)  # Its own thermostat switches this slowly.
HEATER_STOPS = timedelta(hours=1)  # A thermostat that integrates overshoots for so long.
CLEAR_GAIN_K = 0.5  # The weather alone may give a room less.
SWITCHED_ROOM_WARMS = timedelta(hours=1.5)  # By that much, under a heater at full power,
VALVE_ROOM_WARMS = timedelta(hours=3)  # or behind a valve that waits for its boiler.
FROST_WARMS = timedelta(minutes=45)  # A room that has gone on cooling into frost cannot wait for either.
WATER_PUMP_STARTS = timedelta(minutes=90)  # A heat pump may finish heating the house first.
HOUSE_PUMP_STARTS = timedelta(hours=3)  # Longer than a utility may lock it out.
CHP_STARTS = timedelta(minutes=20)  # Its engine warms up first.
CHP_STOPS = timedelta(minutes=20)  # Its engine runs on to cool down.
BOILER_REFILLS = timedelta(minutes=90)  # It serves the radiators before its store.
POOL_PUMP_STARTS = timedelta(minutes=10)  # It has no reason of its own to wait.
THERMOSTAT_IDLES = timedelta(hours=3)  # A freezer or a water heater that has just had its run.
REVERSED_RELAY_IDLES = timedelta(minutes=75)  # A freezer that last ran while it was off may be wired backwards.
BATTERY_STANDS = timedelta(minutes=45)  # Some inverters give a car nothing, and stand while the sun covers the rest.
STILL_LEVEL = timedelta(minutes=30)  # A battery that covers a home has moved by a percent then.
SEEN_PERCENT = 3  # A smaller change of a level may be its rounding, and tells no power.
TAPER_PERCENT = 10  # So near its ends, a battery may refuse power, or charge itself.

# Trying again.

FIRST_PAUSE = timedelta(minutes=15)  # Long enough to see whether a device stops when it is no longer asked.
LONGEST_PAUSE = timedelta(hours=1)  # Less than a night's cheap hours.
FIRST_REST = timedelta(hours=1)  # A device that did nothing is left out for so long, and twice as long each time.
LONGEST_REST = timedelta(hours=8)
FORGOTTEN_AFTER = timedelta(days=1)  # A command may not be needed for months, so a mended device cannot show it.
