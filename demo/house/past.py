"""Made-up weeks before the demo's start, as the recorder's long-term statistics, so that a backtest can be tried."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from random import Random
from statistics import fmean
from typing import Any

from homeassistant.components.recorder.models import StatisticData, StatisticMeanType, StatisticMetaData
from homeassistant.components.recorder.statistics import async_import_statistics
from homeassistant.core import HomeAssistant, callback
from homeassistant.util import dt as dt_util

from .model import BATTERY_EFFICIENCY, BATTERY_KW, BATTERY_KWH, PUMP_KW, household_kw, outdoor_c, sunshine_kw
from .prices import QUARTER, made_up_price

HOUR = timedelta(hours=1)
PRICE = "sensor.electricity_price"


@callback
def async_record_past(hass: HomeAssistant, days: int, published: Sequence[dict[str, Any]]) -> None:
    """Record a house that nobody planned. Where prices are published, those are recorded."""
    now, kwh = dt_util.utcnow().replace(minute=0, second=0, microsecond=0), BATTERY_KWH / 2
    rows: dict[str, list[StatisticData]] = {}
    for start in (now - hours * HOUR for hours in range(24 * days, 0, -1)):
        local = dt_util.as_local(start + HOUR / 2)
        day, hour = Random(local.toordinal()), Random(start.timestamp())
        kw = _loads(local) | {"pv_power": sunshine_kw(local) * day.uniform(0.2, 1.7)}
        net = sum(_loads(local).values()) + household_kw(local) * hour.lognormvariate(0, 0.3) - kw["pv_power"]
        battery = min(max(-net, -BATTERY_KW, -kwh * BATTERY_EFFICIENCY), BATTERY_KW, BATTERY_KWH - kwh)
        kwh += battery * BATTERY_EFFICIENCY if battery > 0 else battery / BATTERY_EFFICIENCY
        kw |= {"inverter_battery_power": battery, "grid_power": net + battery}
        usual = fmean(made_up_price(dt_util.as_local(start + quarter * QUARTER)) for quarter in range(4))
        known = [row["price"] for row in published if row["start"] < start + HOUR and row["end"] > start]
        price = fmean(known) if known else day.uniform(0.07, 0.13) + (usual - 0.1) * day.uniform(0.4, 1.3)
        for name, mean in {PRICE: price, **{f"sensor.{key}": 1000 * each for key, each in kw.items()}}.items():
            rows.setdefault(name, []).append(StatisticData(start=start, mean=mean, min=mean, max=mean))
    for name, statistics in rows.items():
        meta = StatisticMetaData(
            has_sum=False,
            mean_type=StatisticMeanType.ARITHMETIC,
            name=None,
            source="recorder",
            statistic_id=name,
            unit_class=None if name == PRICE else "power",
            unit_of_measurement="EUR/kWh" if name == PRICE else "W",
        )
        async_import_statistics(hass, meta, statistics)


def _loads(local: datetime) -> dict[str, float]:
    """Return the devices' power: the car comes home empty twice a week, and the dishwasher runs after dinner."""
    return {
        "dishwasher_plug_power": {20: 1.1, 21: 0.55}.get(local.hour, 0) * (local.weekday() not in (1, 4)),
        "pool_pump_relay_power": PUMP_KW * (7 <= local.hour < 11),
        "wallbox_power": {18: 11, 19: 7}.get(local.hour, 0) * (local.weekday() in (0, 3)),
        "living_room_heater_power": (20 - outdoor_c(local)) / 20,
    }
