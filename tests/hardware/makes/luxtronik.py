"""BenPru/luxtronik@1995560. Heating and hot water are devices of their own, and each can be off."""

from .form import TARGET, Make, climate, hidden, number, sensor, water_heater

PUMP = Make(
    integration="luxtronik2",
    offered={
        "luxtronik": lambda it: it["heating_target_correction"],
        "luxtronik_tank": lambda it: it["dhw_target_temperature"],
    },
    uid="luxtronik_300722_07_{}",
    parts={
        "outdoor_temperature": sensor(5, "°C"),
        "heating_mode": hidden(own=["heat"], aloof={"luxtronik": ["off"]}),
        "water_mode": hidden(own=["heat_pump", "performance", "electric"], aloof={"luxtronik_tank": ["off"]}),
        "heating_target_correction": number(-5, 5, 0.5, "°C", own=[0, -1.5], odd=[5, -5], device="Heating"),
        "heating": climate(
            -5, 5, 0.5, lambda it: it["heating_mode"], translation_key="heating_controller", device="Heating"
        ),
        "cooling": climate(18, 30, 0.5, "off", translation_key="cooling_controller", device="Cooling"),
        "dhw_temperature": sensor(45, "°C", device="Hot water"),
        "dhw_target_temperature": number(30, 65, 0.5, "°C", own=[48, 51.5], device="Hot water"),
        "domestic_water": water_heater(30, 65, 0.5, lambda it: it["water_mode"], TARGET | 2, device="Hot water"),
    },
)
