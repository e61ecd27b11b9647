"""signalkraft/mypyllant-component@c8cb4c4. A zone shows 0 °C in an eco period, and above the outdoor heating limit."""

from .form import TARGET, Make, climate, hidden, sensor, water_heater

RANGE, OTHERS = 2, 16 | 128 | 256
ZONE, TANK = "zone_0_climate", "domestic_hot_water_255_base"


def set_quick_veto(it, entity_id, temperature, duration_hours):
    assert entity_id == ZONE
    assert temperature > 10, "it would let the house go cold"
    assert 1 <= duration_hours <= 12
    it["veto"] = temperature


def cancel_quick_veto(it, entity_id):
    it["veto"] = None


def _desired(it):
    return it["veto"] or it["scheduled"]


def _zone(features, **more):
    return climate(7, 35, 0.5, lambda it: it["mode"], features | OTHERS, **more)


HEATING = Make(
    integration="mypyllant",
    offered={"mypyllant": _desired, "mypyllant_tank": lambda it: it[TANK]},
    uid="mypyllant_b4d1c0de_{}",
    translated=False,
    parts={
        "home_outdoor_temperature": sensor(5, "°C"),
        "mode": hidden(own=["auto", "heat_cool"], aloof={"mypyllant": ["off", "cool"]}),
        "scheduled": hidden(own=[21, 19.5], odd=[0]),
        "veto": hidden(own=[None]),
        ZONE: _zone(TARGET, shows=_desired, takes=lambda it, celsius: it.update(veto=celsius), device="Zone"),
        "tank_mode": hidden(own=["Time Controlled", "Manual"], aloof={"mypyllant_tank": ["Off"]}),
        TANK: water_heater(
            35,
            70,
            mode=lambda it: it["tank_mode"],
            supported_features=TARGET | 2,
            own=[50, 47],
            takes=lambda it, celsius: it.update({TANK: int(celsius)}),
            device="Hot water",
        ),
    },
    actions=[set_quick_veto, cancel_quick_veto],
)
MAY_COOL = HEATING.but({ZONE: _zone(RANGE, target_temperature_low=_desired, target_temperature_high=25, device="Zone")})
