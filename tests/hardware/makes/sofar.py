"""Home Assistant's `sofar`. No entity shows the window of its passive mode."""

from .form import Make, forced, hidden, limited, select, sensor

OWN_MODES = ["self_use", "time_of_use", "timing_mode", "peak_cut_mode", "feed_in_priority_mode"]
WITHOUT_GRID = ["off_grid_mode", "generator_mode"]


def set_passive_mode_power(it, config_entry_id, grid_power, battery_power_min, battery_power_max):
    for watts in (grid_power, battery_power_min, battery_power_max):
        assert isinstance(watts, int)
        assert abs(watts) <= 100_000
    it["window"] = battery_power_min / 1000, battery_power_max / 1000


def does(it):
    if it["charger_use_mode"] != "passive_mode":
        return it["charger_use_mode"]
    least, most = it["window"]
    return forced(least) if least == most else limited(most, -least)


HYBRID = Make(
    integration="sofar",
    offered={"sofar": does},
    parts={
        "battery_capacity_total": sensor(50, "%", translation_key="battery_state_of_charge_total"),
        "battery_power_total": sensor(1, "kW"),
        "active_power_pcc_total": sensor(-2, "kW"),
        "pv_power_total": sensor(3, "kW"),
        "charger_use_mode": select(
            [*OWN_MODES, *WITHOUT_GRID, "passive_mode"], own=OWN_MODES, aloof=WITHOUT_GRID, ended=["passive_mode"]
        ),
        "window": hidden((0, 0)),
    },
    actions=[set_passive_mode_power],
)
WITHOUT_A_BATTERY = HYBRID.but(
    without=["battery_capacity_total", "battery_power_total", "charger_use_mode"], offered={}
)
