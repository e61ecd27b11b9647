"""Home Assistant's `vicare`. Each heating circuit has a curve and a mode, on the one device."""

from .form import Make, binary_sensor, climate, hidden, number, sensor


def _circuit(index):
    mode = f"mode {index}"
    uid = f"7571381573112225_0-{{}}-{index}"
    return {
        mode: hidden(own=["auto", "heat"], aloof=[] if index else ["off", "cool"]),
        f"shift {index}": number(
            -13,
            40,
            unit="K",
            own=[0, 3],
            odd=[-13],
            key="heating curve shift",
            translation_key="heating_curve_shift",
            uid=uid,
        ),
        f"heating {index}": climate(3, 37, 1, lambda it: it[mode], value=20, key="heating", uid=uid),
    }


HEAT_PUMP = Make(
    integration="vicare",
    offered={"vicare": lambda it: it["shift 0"]},
    uid="7571381573112225_0-{}",
    parts={
        "outside_temperature": sensor(5, "°C"),
        "compressor_active-0": binary_sensor(translation_key="compressor"),
        **_circuit(0),
    },
)
TWO_CIRCUITS = HEAT_PUMP.but(_circuit(1))
GAS_BOILER = HEAT_PUMP.but(without=["compressor_active-0"], offered={})
