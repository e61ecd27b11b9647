"""Home Assistant's `peblar`. The charger has one limit. Off is 0, and the integration then keeps the current."""

from .form import Make, hidden, number, sensor, status, switch

SINGLE = "force_single_phase"


def _current(it, amps):
    it["last_amps"] = amps
    if it["limit"]:
        it["limit"] = amps


def _switch(it, on):
    it["last_amps"] = it["limit"] or it["last_amps"]
    it["limit"] = it["last_amps"] if on else 0


THREE_PHASES = Make(
    integration="peblar",
    offered={"peblar": lambda it: it["limit"]},
    parts={
        "cp_state": status(["charging", "suspended"], ["no_ev_connected", "error", "fault", "invalid"]),
        "power_total": sensor(1000, "W"),
        "limit": hidden(own=[16, 13], ended=[0]),
        "last_amps": hidden(13),
        "charge_current_limit": number(
            6, 16, unit="A", shows=lambda it: it["limit"] or it["last_amps"], takes=_current
        ),
        "charge": switch(shows=lambda it: bool(it["limit"]), takes=_switch),
        SINGLE: switch(own=[False, True]),
        "phases": hidden(shows=lambda it: 1 if it[SINGLE] else 3),
    },
)
ONE_PHASE = THREE_PHASES.but(without=[SINGLE, "phases"])
