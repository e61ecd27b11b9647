"""A heat pump with a gas boiler through a winter, at three prices of gas."""

from functools import partial

from custom_components.hearthwatt.engine.rolling.pump import PumpSetup
from tests.engine.houses import MIN_KW, Alone
from tests.engine.hybrids import LEAKY, PUMP_KW, Hybrid, SteeredHybrid, live_hybrid

GAS_PRICES = (0.02, 0.05, 0.5)
SETUP = PumpSetup(power_kw=PUMP_KW, min_kw=MIN_KW)


def hybrids(days, coolest_curve, no_worse):
    """Print the hybrid alone beside Hearthwatt with no word of the boiler, and with its meter and its switch."""
    print("### A hybrid\n\n| Gas | Hearthwatt has | Cost | Saving | kWh | kWh of gas | Starts | In band | Coldest |")
    print("|--:|---|" + "--:|" * 7)
    checks = []
    for price in GAS_PRICES:
        curve, alone = coolest_curve(LEAKY, SETUP, days, 0.65, make_plant=partial(Hybrid, gas_price=price))
        drivers = {
            "(The hybrid alone)": Alone(),
            "No word of the boiler": SteeredHybrid(SETUP, days),
            "Its meter and its switch": SteeredHybrid(SETUP, days, price, has_switch=True),
        }
        for name, driver in drivers.items():
            tally, gas_kwh = live_hybrid(LEAKY, curve, days, driver, price)
            print(
                f"| {price:.2f} | {name} | {tally.cost:.2f} | {1 - tally.cost / alone.cost:.1%} | {tally.kwh:.0f}"
                f" | {gas_kwh:.0f} | {tally.starts} | {tally.in_band(SETUP):.2%} | {min(tally.air_c):.2f} |",
                flush=True,
            )
            if not isinstance(driver, Alone):
                checks += no_worse(f"A hybrid with gas at {price}, {name.lower()}", tally, alone, SETUP)
    print()
    return checks
