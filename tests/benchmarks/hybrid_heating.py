"""A heat pump with a gas boiler through a winter, at three prices of gas."""

from dataclasses import replace

from custom_components.hearthwatt.engine.rolling.pump import PumpSetup
from tests.engine.houses import MAX_KW, MIN_KW, RADIATORS, Alone
from tests.engine.hybrids import Hybrid, SteeredHybrid, live_hybrid

GAS_PRICES = (0.02, 0.05, 0.5)
SETUP = PumpSetup(power_kw=MAX_KW, min_kw=MIN_KW)


def hybrids(days, coolest_curve, no_worse):
    """Print the hybrid alone beside Hearthwatt with the boiler's switch, with its meter, and with no word of it."""
    curve, _ = coolest_curve(RADIATORS, SETUP, days, 0.65, make_plant=Hybrid)
    alone, untold = (live_hybrid(RADIATORS, curve, days, each) for each in (Alone(), SteeredHybrid(SETUP, days)))
    print("### A hybrid\n\n| Gas | Hearthwatt has | Cost | Saving | kWh | kWh of gas | Starts | In band | Coldest |")
    print("|--:|---|" + "--:|" * 7)
    checks = []
    for price in GAS_PRICES:
        runs = {
            "(The hybrid alone)": alone,
            "No word of the boiler": untold,
            "Its gas meter": live_hybrid(RADIATORS, curve, days, SteeredHybrid(SETUP, days, price)),
            "Its switch too": live_hybrid(RADIATORS, curve, days, SteeredHybrid(SETUP, days, price, has_switch=True)),
        }
        priced = {name: replace(tally, cost=tally.cost + price * gas_kwh) for name, (tally, gas_kwh) in runs.items()}
        base = priced["(The hybrid alone)"]
        for name, tally in priced.items():
            print(
                f"| {price:.2f} | {name} | {tally.cost:.2f} | {1 - tally.cost / base.cost:.1%} | {tally.kwh:.0f}"
                f" | {runs[name][1]:.0f} | {tally.starts} | {tally.in_band(SETUP):.2%} | {min(tally.air_c):.2f} |",
                flush=True,
            )
            if tally is not base:
                checks += no_worse(f"A hybrid with gas at {price}, {name.lower()}", tally, base, SETUP)
    print()
    return checks
