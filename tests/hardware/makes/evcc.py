"""marq24/ha-evcc@d6c65c2. The highest current has no option below the lowest."""

from .form import Make, binary_sensor, select, sensor

AMPS = [str(amps) for amps in range(6, 33)]


def does(it):
    return {"now": int(it["maxcurrent"]), "off": 0}.get(it["mode"], it["mode"])


CHARGER = Make(
    integration="evcc_intg",
    offered={"evcc_loadpoint": does},
    uid="evcc_intg.evcc_garage_{}",
    parts={
        "connected": binary_sensor(),
        "chargepower": sensor(1, "kW"),
        "mode": select(["off", "pv", "minpv", "now"], own=["pv", "minpv", "now"], ended=["off"]),
        "maxcurrent": select(AMPS, own=["16", "13"]),
    },
)
NEWER = CHARGER.but({"mode": select(["off", "smart", "now"], own=["smart", "now"], ended=["off"])})
SWITCHED_SOCKET = CHARGER.but(without=["maxcurrent"], offered={})
HEAT_PUMP = CHARGER.but(without=["connected"], offered={})
