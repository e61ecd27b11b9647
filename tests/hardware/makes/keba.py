"""Home Assistant's `keba`, which is set up in YAML. No entity shows the current that it was given."""

from .form import Make, binary_sensor, hidden, sensor


def set_current(it, current):
    assert current == 0 or 6 <= current <= 63
    it["amps"] = current


def enable(it):
    it["enabled"] = True


def disable(it):
    it["enabled"] = False


P30 = Make(
    integration="keba",
    offered={"keba": lambda it: it["amps"] if it["enabled"] else 0},
    uid="keba_wallbox_18000000_{}",
    translated=False,
    parts={
        "plug_state": binary_sensor(platform="keba"),
        "charging_power": sensor(1, "kW", platform="keba"),
        "max_current": sensor(16, "A", platform="keba"),
        "timeout": hidden(own=["0", "600"], aloof=["30"]),
        "failsafe_mode_state": binary_sensor(
            extra_state_attributes=lambda it: {"failsafe_timeout": it["timeout"]}, platform="keba"
        ),
        "amps": hidden(own=[63]),
        "enabled": hidden(own=[True], ended=[False]),
    },
    actions=[set_current, enable, disable],
)
