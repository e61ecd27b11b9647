"""Powerwalls in Home Assistant's `tesla_fleet`, `tessie` and `teslemetry`. Backup mode raises the reserve to 100 %."""

from .form import Make, binary_sensor, forced, hidden, number, select, sensor, switch

MODE, RESERVE, LEVEL = "default_real_mode", "backup_reserve_percent", "percentage_charged"
GRID_CHARGING = "components_disallow_charge_from_grid_with_solar_installed"  # On means allowed.
EXPORT_RULE = "components_customer_preferred_export_rule"
MODES = ["self_consumption", "autonomous", "backup"]
RULES = ["battery_ok", "pv_only", "never"]


def _set_mode(it, mode):
    it[MODE] = mode
    if mode == "backup":
        it[RESERVE] = 100


def dispatch_battery_power(it, device_id, power, duration):
    """The gateway would go below the reserve, and export whatever the rule, so those are asserted too."""
    assert device_id == "Powerwall"
    assert abs(power) <= 100_000
    assert 1 <= duration <= 86_400
    assert power <= 0 or (it[LEVEL] > it[RESERVE] and it[EXPORT_RULE] == "battery_ok")
    it["dispatch_w"] = power


def resume_battery_operation(it, device_id):
    assert device_id == "Powerwall"
    it["dispatch_w"] = None


def does(it):
    if it["dispatch_w"] is not None:
        return forced(-it["dispatch_w"] / 1000)
    if it[MODE] == "backup":
        return "charge" if it[GRID_CHARGING] else "hold"
    return "self_use" if it[MODE] == "self_consumption" else it[MODE]


FLEET = Make(
    integration="tesla_fleet",
    offered={"tesla_fleet_powerwall": does},
    uid="123456-{}",
    model="Powerwall",
    parts={
        LEVEL: sensor(50, "%"),
        "battery_power": sensor(-1, "kW"),
        "grid_power": sensor(2, "kW"),
        "solar_power": sensor(3, "kW"),
        "storm_mode_active": binary_sensor(False, own=[False], aloof=[True]),
        "grid_services_active": binary_sensor(False, own=[False], aloof=[True]),
        MODE: select(MODES, own=MODES[:2], ended=[None], takes=_set_mode),
        RESERVE: number(0, 100, unit="%", own=[20, 0], odd=[80, 100, None]),
        GRID_CHARGING: switch(own=[False, True]),
        EXPORT_RULE: select(RULES, own=RULES),
        "dispatch_w": hidden(own=[None]),
    },
)
WITHOUT_PANELS = FLEET.but(without=[GRID_CHARGING, EXPORT_RULE, "solar_power"], offered={})
IN_BACKUP_MODE = FLEET.but({MODE: select(MODES, own=["backup"], takes=_set_mode), RESERVE: number(0, 100, own=[100])})
TESSIE = FLEET.but(integration="tessie", offered={"tessie_powerwall": does})
TESLEMETRY = FLEET.but(integration="teslemetry", offered={"teslemetry_powerwall": does})
WITH_LOCAL_CONTROL = TESLEMETRY.but(
    {"grid_ok": binary_sensor(), EXPORT_RULE: select(RULES, own=RULES[:1], odd=[*RULES[1:], None])},
    actions=[dispatch_battery_power, resume_battery_operation],
    offered={"teslemetry_local_powerwall": does},
)
THAT_MAY_NOT_SELL = WITH_LOCAL_CONTROL.but({EXPORT_RULE: select(RULES, own=RULES[1:])}, offered=TESLEMETRY.offered)
