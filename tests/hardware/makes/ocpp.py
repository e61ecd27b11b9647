"""lbbrhzn/ocpp@a37fed3. The stored maximum wears flash memory; a transaction's profile ends with the transaction."""

from .form import Make, hidden, number, sensor, status

PLUGGED = ["Charging", "Preparing", "SuspendedEV", "SuspendedEVSE", "Finishing"]


def set_charge_rate(it, devid, conn_id, custom_profile):
    assert (devid, conn_id) == (it["id"], 1)
    assert custom_profile["chargingProfilePurpose"] == "TxProfile"
    assert custom_profile["transactionId"] == it["transaction_id"]
    schedule = custom_profile["chargingSchedule"]
    if isinstance(it["transaction_id"], str):
        assert {"id", "stackLevel", "chargingProfileKind"} <= set(custom_profile)
        [schedule] = schedule
        assert "id" in schedule
    else:
        assert {"chargingProfileId", "stackLevel", "chargingProfileKind"} <= set(custom_profile)
    assert schedule["chargingRateUnit"] == "A"
    [period] = schedule["chargingSchedulePeriod"]
    it["limit"] = period["limit"]


def _amps(it):
    return min(it["limit"], it["maximum_current"])


VERSION_1_6 = Make(
    integration="ocpp",
    offered={"ocpp": _amps},
    uid="ocpp.garage.{}.sensor",
    translated=False,
    parts={
        "status_connector": status(PLUGGED, ["Available", "Reserved", "Unavailable", "Faulted"]),
        "power_active_import": sensor(1, "kW"),
        "transaction_id": sensor(1_700_000_000),
        "id": sensor("CP-1"),
        "maximum_current": number(0, 32, unit="A", own=[16], uid="number.ocpp.garage.{}"),
        "limit": hidden(own=[16]),
    },
    actions=[set_charge_rate],
)
VERSION_2_0_1 = VERSION_1_6.but({"transaction_id": sensor(own=["f81d4fae-7dec", "17"])})
