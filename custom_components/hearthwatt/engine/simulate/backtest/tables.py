"""A backtest's figures as tables for people, for the terminal and the report alike."""

from dataclasses import dataclass
from typing import Any

from .result import STRATEGIES

_SHORT_OF_A_YEAR_DAYS = 330


@dataclass(frozen=True)
class Table:
    """Text in rows; the first is the header."""

    title: str
    rows: list[list[str]]


def money(value: float) -> str:
    """Write an amount."""
    return f"{value + 0.0:,.2f}"


def _share(value: float | None) -> str:
    return "–" if value is None else f"{value:.1%}"


def _years(figures: dict[str, Any], key: str) -> str:
    years = figures["payback_years"][key]
    return "never" if years is None else f"{years:.1f} years"


def headline(figures: dict[str, Any]) -> str:
    """Say what Hearthwatt gains over what the home would do by itself."""
    unit, cost = f" {figures['currency']}" if figures["currency"] else "", figures["cost"]
    rival = "a battery in self-use" if figures["batteries"] else "no control"
    text = f"Hearthwatt would have saved {money(figures['gain']['planned'])}{unit} against {rival}"
    text += "." if figures["gain_kept"] is None else f": {figures['gain_kept']:.0%} of what perfect foresight gains."
    if figures["batteries"]:
        text += f" Against no control, it is {money(cost['no_control'] - cost['planned'])}{unit}."
    return text


def costs(figures: dict[str, Any]) -> Table:
    """Compare the strategies."""
    rows = [["", "Cost", "Saving", "Kept", "First half", "Second half", "Gain over self-use"]]
    for key, name in STRATEGIES.items():
        cost, shares = figures["cost"], (each["kept"] for each in (figures, *figures["halves"]))
        kept = [_share(share[key]) if key in share else "" for share in shares]
        gain = money(figures["gain"][key]) if key in figures["gain"] else ""
        rows.append([name, money(cost[key]), money(cost["no_control"] - cost[key]), *kept, gain])
    return Table("Costs" + (f" in {figures['currency']}" if figures["currency"] else ""), rows)


def payback(figures: dict[str, Any]) -> list[Table]:
    """Show the payback time and the battery sizes, where they were asked for."""
    tables, keys = [], ("self_use", "planned")
    if "investment" in figures:
        rows = [[STRATEGIES[key], money(figures["yearly_saving"][key]), _years(figures, key)] for key in keys]
        tables.append(Table(f"Payback of {money(figures['investment'])}", [["", "Saving a year", "Payback"], *rows]))
    if sizes := figures.get("sizes"):
        rows = [["Size", "Self-use saves", "Hearthwatt saves"]]
        rows[0] += ["Investment", "Self-use payback", "Hearthwatt payback"] if "investment" in sizes[0] else []
        for size in sizes:
            rows.append([f"{size['max_kwh']:g} kWh", *(money(size["yearly_saving"][key]) for key in keys)])
            rows[-1] += (
                [money(size["investment"]), *(_years(size, key) for key in keys)] if "investment" in size else []
            )
        tables.append(Table("Battery sizes, by the year", rows))
    return tables


def flat(figures: dict[str, Any]) -> list[Table]:
    """Compare the contract with a flat one, where that was asked for."""
    if not (other := figures.get("flat")):
        return []
    rows = [[name, money(figures["cost"][key]), money(other["cost"][key])] for key, name in STRATEGIES.items()]
    return [Table("Beside a flat contract", [["", "This contract", f"Flat at {other['price']:g}"], *rows])]


def offers(figures: dict[str, Any]) -> list[Table]:
    """Rank the offers, where there are any."""
    rows = [[each["name"], money(each["cost"]), money(each["yearly_cost"])] for each in figures.get("offers", ())]
    return [Table("Offers, with Hearthwatt planning", [["", "Cost", "A year"], *rows])] if rows else []


def months(figures: dict[str, Any]) -> Table:
    """List each month's costs."""
    rows = [[month["month"], *map(money, month["cost"].values())] for month in figures["months"]]
    return Table("Cost by month", [["Month", *STRATEGIES.values()], *rows])


def notes(figures: dict[str, Any]) -> list[str]:
    """Say what the figures rest on, and what was not met."""
    found = ["Saving is against no control, and Kept is its share of the perfect-foresight saving."]
    for name, use in figures["batteries"].items():
        found.append(
            f"{name}: {use['full_cycles']:.0f} full cycles, {use['mode_changes_per_day']:g} mode changes a day, "
            f"at most {use['most_mode_changes_in_a_day']}."
        )
    for short in figures["shortfalls"]:
        found.append(
            f"{STRATEGIES[short['strategy']]}: {short['asset']} fell short by {short['amount']:g} {short['unit']}."
        )
    if gaps := [f"{hours:g} h of {key}" for key, hours in figures["interpolated_hours"].items() if hours]:
        found.append(f"Gaps that were interpolated: {', '.join(gaps)}.")
    if hours := figures["hours_without_pv_forecast"]:
        found.append(f"For {hours:g} h with no recorded PV forecast, the sun was forecast from the last days.")
    if figures.keys() & {"investment", "sizes", "offers"} and figures["days"] < _SHORT_OF_A_YEAR_DAYS:
        found.append(f"Yearly figures are scaled up from {figures['days']:g} days; other seasons will differ.")
    return found
