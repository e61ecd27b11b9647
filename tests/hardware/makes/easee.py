"""nordicopen/easee_hass@0a95d0d. Plugging a car in resets the dynamic limit."""

from .form import Make, sensor, status

PLUGGED = [
    *("charging", "awaiting_start", "completed", "ready_to_charge", "awaiting_authorization", "de_authorizing"),
    *("start_charging", "stop_charging", "awaiting_load_balancing", "awaiting_smart_start"),
    *("awaiting_scheduled_start", "authenticating", "paused_due_to_equalizer"),
]


def set_charger_dynamic_limit(it, device_id, current, time_to_live=0):
    assert device_id == "Home"
    assert 0 <= current <= 40
    it["dynamic_charger_limit"] = current


HOME = Make(
    integration="easee",
    offered={"easee": lambda it: it["dynamic_charger_limit"]},
    model="Home",
    parts={
        "status": status(PLUGGED, ["disconnected", "error", "offline", "erratic_ev"], translation_key="easee_status"),
        "power": sensor(1, "kW"),
        "dynamic_charger_limit": sensor(unit="A", own=[32, 10, 40], ended=[0], disabled=True),
        "max_charger_limit": sensor(16, "A", disabled=True),
    },
    actions=[set_charger_dynamic_limit],
)
