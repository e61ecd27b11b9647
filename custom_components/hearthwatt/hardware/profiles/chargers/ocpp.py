"""Chargers on OCPP, by a charging profile that ends with the transaction and is not stored in flash memory."""

from datetime import timedelta

from homeassistant.components.sensor import DATA_COMPONENT

from ...pace import Pace
from ...readings import as_number, state_of
from ...steps import Call
from ...values import Ask, Value, amount, shown
from ..profile import Profile, number, sensor

CEILING = number(uid="number.ocpp.*.maximum_current")
CHARGER = Value(lambda ask, _: (state := state_of(ask.hass, ask.entities["charger"])) and state.state)


def _transaction(ask: Ask, role: str) -> int | str | None:
    """Return the transaction's id: a number in OCPP 1.6, and any text in 2.0.1. Nothing else tells the version."""
    if (state := state_of(ask.hass, ask.entities[role])) is None:
        return None
    sensors = ask.hass.data.get(DATA_COMPONENT)
    entity = sensors.get_entity(state.entity_id) if sensors else None
    is_text = entity is not None and isinstance(entity.native_value, str)
    if is_text or (as_whole := as_number(state.state)) is None:
        return state.state or None
    return int(as_whole) or None  # 0 is none.


def _charging_profile(amps: Value) -> Value:
    def write(ask: Ask, role: str) -> dict[str, object]:
        transaction = _transaction(ask, role)
        period = {"startPeriod": 0, "limit": amps.of(ask, role)}
        schedule = {"chargingRateUnit": "A", "chargingSchedulePeriod": [period]}
        profile = {
            "transactionId": transaction,
            "stackLevel": 0,
            "chargingProfilePurpose": "TxProfile",
            "chargingProfileKind": "Relative",
        }
        if isinstance(transaction, str):  # The integration keeps the owner's own limit under the id 1.
            return {**profile, "id": 2, "chargingSchedule": [{"id": 2, **schedule}]}
        return {**profile, "chargingProfileId": 1, "chargingSchedule": schedule}

    return Value(write, follows_amount=amps.follows_amount)


def limit(amps: Value, renew: timedelta | None = timedelta(minutes=15)) -> list[Call]:
    """Limit the transaction's current. A refusal may be only logged, so it is sent again from time to time."""
    data = {"devid": CHARGER, "conn_id": 1, "custom_profile": _charging_profile(amps)}
    return [Call("transaction", "ocpp.set_charge_rate", data, renew=renew)]


OCPP = Profile(
    key="ocpp",
    maker="OCPP",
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
        "stop": limit(Value(lambda *_: 0)),
        "release": limit(shown("ceiling"), None),  # Clearing the profile would clear the owner's limit with it.
    },
    figures={"max_amps": CEILING},
    settings={"plugged_states": ["Preparing", "Charging", "SuspendedEV", "SuspendedEVSE", "Finishing"]},
    pace=Pace(lag=timedelta(minutes=1), wears=False),
    refuses={CEILING: "wears_flash"},
    note="1.6 and 2.0.1, for one connector with smart charging in amperes. It must start a transaction by itself.",
)
