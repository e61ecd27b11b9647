"""Home Assistant's `nrgkick`. The current's range ends at what the attached connector allows."""

from .form import Make, number, sensor, status, switch

CABLE = Make(
    integration="nrgkick",
    offered={"nrgkick": lambda it: it["current_set"] if it["charging_enabled"] else 0},
    parts={
        "status": status(["charging", "connected", "wakeup"], ["standby", "error"]),
        "total_active_power": sensor(1000, "W"),
        "current_set": number(6, 16, 0.1, "A", own=[16, 12.7]),
        "charging_enabled": switch(own=[True], ended=[False]),
    },
)
