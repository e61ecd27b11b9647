"""Home Assistant's `solaredge_modbus`, and WillCodeForCats/solaredge-modbus-multi@f0ab4b1.

The commands and limits count only under remote control, and the custom integration shows them only then.
"""

from .form import Make, forced, limited, number, select, sensor


def _storage(keys, controls, commands, policies, available):
    """Return the controls, and what the battery does. The first three commands are self-use, charge and discharge."""
    control, command, default, policy, charge, discharge = keys
    self_use, *others, remote = controls

    def does(it):
        if it[control] != remote:
            return "self_use" if it[control] == self_use else it[control]
        if it[command] == commands[1] and it[policy] == policies[0]:
            return forced(it[charge] / 1000)
        if it[command] == commands[2]:
            return forced(-it[discharge] / 1000)
        return limited(it[charge] / 1000, it[discharge] / 1000) if it[command] == commands[0] else it[command]

    only_remote = {"available": lambda it: available or it[control] == remote}
    return does, {
        control: select(controls, own=[self_use, *others, remote]),
        policy: select(policies, own=policies),
        command: select(commands, own=commands[:1], ended=commands[1:], **only_remote),
        default: select(commands, own=[commands[0], commands[-1]], **only_remote),
        charge: number(0, 1e6, unit="W", own=[11_400, 3300], **only_remote),
        discharge: number(0, 1e6, unit="W", own=[11_400, 3300], **only_remote),
    }


_MODES = "storage_control_mode", "storage_command_mode", "storage_default_mode"
_BATTERY = {"uid": "7E123ABC_battery_1_{}", "device": "Battery"}
_does, _parts = _storage(
    (*_MODES, "storage_ac_charge_policy", "charge_limit", "discharge_limit"),
    ["maximize_self_consumption", "time_of_use", "backup_only", "disabled", "remote_control"],
    ["maximize_self_consumption", "charge_from_solar_and_grid", "discharge_to_maximize_export", "solar_only"],
    ["always", "disabled", "fixed_energy_limit", "percent_of_production"],
    available=True,
)
BUILT_IN = Make(
    integration="solaredge_modbus",
    offered={"solaredge_modbus": _does},
    uid="7E123ABC_{}",
    parts={
        "inverter": sensor(2000, "W", key="dc_power"),
        "ac_power": sensor(-2000, "W", uid="7E123ABC_meter_1_{}", device="Meter"),
        "state_of_energy": sensor(50, "%", **_BATTERY),
        "dc_power": sensor(1000, "W", **_BATTERY),
        "rated_energy": sensor(10_000, "Wh", disabled=True, **_BATTERY),
        "max_charge_power": sensor(5000, "W", disabled=True, **_BATTERY),
        "max_discharge_power": sensor(5000, "W", disabled=True, **_BATTERY),
        **_parts,
    },
)

_does, _parts = _storage(
    (*_MODES, "ac_charge_policy", "storage_charge_limit", "storage_discharge_limit"),
    ["Maximize Self Consumption", "Time of Use", "Backup Only", "Disabled", "Remote Control"],
    [
        "Maximize Self Consumption",
        "Charge from Solar Power and Grid",
        "Discharge to Maximize Export",
        "Solar Power Only (Off)",
    ],
    ["Always Allowed", "Disabled", "Fixed Energy Limit", "Percent of Production"],
    available=False,
)
MULTI = Make(
    integration="solaredge_modbus_multi",
    offered={"solaredge_modbus_multi": _does},
    uid="SE10K_7E123ABC_{}",
    translated=False,
    parts={
        "dc_power": sensor(2000, "W"),
        "M1_ac_power": sensor(-2000, "W", device="Meter"),
        "B1_battery_soe": sensor(50, "%", device="Battery"),
        "B1_dc_power": sensor(1000, "W", device="Battery"),
        "B1_max_energy": sensor(10_000, "Wh", device="Battery"),
        "B1_max_charge_power": sensor(5000, "W", device="Battery"),
        "B1_max_discharge_power": sensor(5000, "W", device="Battery"),
        **_parts,
    },
)
WITHOUT_STORAGE_CONTROL = MULTI.but(without=_parts, offered={})
