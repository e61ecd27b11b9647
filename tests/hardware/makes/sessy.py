"""PimDoos/ha-sessy@9d094cf. A unique id ends in the entity's English name."""

from .form import Make, forced, number, select, sensor

STRATEGIES = ["api", "nom", "roi", "idle", "eco", "sessy_connect"]


def does(it):
    if it["powerstrategy"] == "api":
        return forced(-it["powersetpoint"] / 1000)
    return "self_use" if it["powerstrategy"] == "nom" else it["powerstrategy"]


BATTERY = Make(
    integration="sessy",
    offered={"sessy": does},
    uid="sessy-d1abc2-sensor-{}",
    translated=False,
    parts={
        "stateofcharge": sensor(50, "%", device_class="battery"),
        "power": sensor(-1000, "W"),
        "powerstrategy": select(STRATEGIES, own=STRATEGIES[1:], ended=["api"], translation_key="battery_strategy"),
        "powersetpoint": number(-2200, 2200, unit="W", value=0),
        "maximumpower": number(50, 2200, unit="W", own=[2200]),
    },
)
