"""Hourly cases whose answers can be seen by eye."""

from custom_components.hearthwatt.engine import parse_case, plan_case


def plan(buy, grid=None, options=None, **keys):
    case = {"slot_minutes": 60, "slots": len(buy), "grid": {"buy": buy} | (grid or {})} | keys
    return plan_case(parse_case(case), **options or {})


def power(result, name, key="power_kw"):
    return [round(kw, 4) for kw in result.assets[name][key]]


def missed(result):
    return {(short.asset, short.what, short.window, round(short.amount, 3), short.unit) for short in result.shortfalls}
