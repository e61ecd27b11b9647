"""Home Assistant's `lektrico`. Its switch for one phase shows off for any other relay mode, and then writes 3."""

from .form import Make, hidden, number, sensor, status, switch

WAITING = ["need_auth", "paused_by_scheduler"]
PLUGGED = ["charging", "connected", "paused", *WAITING]

THREE_PHASES = Make(
    integration="lektrico",
    offered={"lektrico": lambda it: min(it["dynamic_limit"], it["installation_current"])},
    uid="500006_{}",
    parts={
        "state": status(
            PLUGGED, ["available", "error", "locked", "updating_firmware"], own=["charging"], aloof=WAITING
        ),
        "power": sensor(1000, "W", device_class="power"),
        "installation_current": sensor(16, "A"),
        "dynamic_limit": number(0, 32, unit="A", own=[32, 13], ended=[0]),
        "relay_mode": hidden(own=[3, 1, 0]),
        "force_single_phase": switch(
            shows=lambda it: it["relay_mode"] == 1, takes=lambda it, on: it.update(relay_mode=1 if on else 3)
        ),
    },
)
ONE_PHASE = THREE_PHASES.but(without=["force_single_phase"])
ENERGY_MANAGER = Make(
    integration="lektrico",
    offered={},
    uid="810001_{}",
    parts={"power": sensor(2000, "W", device_class="power"), "breaker_current": sensor(32, "A")},
)
