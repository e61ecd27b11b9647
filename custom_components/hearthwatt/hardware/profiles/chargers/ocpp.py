"""Chargers on OCPP 1.6, by a charging profile that ends with the transaction and is not stored in flash memory."""

from datetime import timedelta

from ...pace import Pace
from ...readings import number as number_in, state_of
from ...steps import Call
from ...values import Value, amount, shown
from ..profile import Profile, number, sensor

CEILING = number(uid="number.ocpp.*.maximum_current")
CHARGER = Value(lambda ask, _: (state := state_of(ask.hass, ask.entities["charger"])) and state.state)
TRANSACTION = Value(lambda ask, role: int(number_in(ask.hass, ask.entities[role]) or 0) or None)  # 0 is none.


def limit(amps: object, renew: timedelta | None = timedelta(minutes=15)) -> list[Call]:
    """Limit the transaction's current. A refusal is only logged, so it is sent again from time to time."""
    profile = {
        "transactionId": TRANSACTION,
        "chargingProfileId": 1,
        "stackLevel": 0,
        "chargingProfilePurpose": "TxProfile",
        "chargingProfileKind": "Relative",
        "chargingSchedule": {"chargingRateUnit": "A", "chargingSchedulePeriod": [{"startPeriod": 0, "limit": amps}]},
    }
    data = {"devid": CHARGER, "conn_id": 1, "custom_profile": profile}
    return [Call("transaction", "ocpp.set_charge_rate", data, renew=renew)]


OCPP = Profile(
    key="ocpp",
    maker="OCPP 1.6",
    kind="car",
    integration="ocpp",
    source="lbbrhzn/ocpp@a37fed3",
    within="device",
    roles={
        "plugged": sensor(uid="ocpp.*.status_connector.sensor"),
        "power": sensor(uid="ocpp.*.power_active_import.sensor", optional=True),
        "transaction": sensor(uid="ocpp.*.transaction_id.sensor"),
        "charger": sensor(uid="ocpp.*.id.sensor"),  # With several connectors it is on another device.
        "ceiling": CEILING,
    },
    intents={
        "charge": limit(amount()),
        "stop": limit(0),
        "release": limit(shown("ceiling"), None),  # Clearing the profile would clear the owner's limit with it.
    },
    figures={"max_amps": CEILING},
    settings={"plugged_states": ["Preparing", "Charging", "SuspendedEV", "SuspendedEVSE", "Finishing"]},
    pace=Pace(lag=timedelta(minutes=1), wears=False),
    refuses={CEILING: "wears_flash"},
    note="For one connector, with smart charging in amperes. The charger must start a transaction by itself.",
)
