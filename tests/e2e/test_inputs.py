from datetime import UTC, datetime, timedelta

import pytest

from demo.client import eventually
from demo.furnish import SAVE
from demo.instance import free_port, running, write_configuration

from .conftest import complaints

FLOW = "/api/config/config_entries/flow"


async def test_the_inputs_in_a_real_home_assistant(tmp_path):
    port, hour = free_port(), datetime.now(UTC).replace(minute=0, second=0, microsecond=0)
    write_configuration(tmp_path, port)
    async with running(tmp_path, port) as client:
        await client.wait_for("sensor.electricity_price")
        step = await client.http("POST", FLOW, {"handler": "hearthwatt"})
        await client.http("POST", f"{FLOW}/{step['flow_id']}", {"next_step_id": "home"})
        read = await client.call("hearthwatt.read_prices", response=True, entity_id="sensor.electricity_price")
        source = {row["start"]: row["price"] for row in read["prices"]}

        # A meter that counted 700 Wh every hour, known only to the Energy dashboard.
        meter = {"source": "meter", "statistic_id": "meter:bought", "name": None, "has_sum": True, "mean_type": 0}
        await client.websocket(
            "recorder/import_statistics",
            metadata=meter | {"unit_class": "energy", "unit_of_measurement": "Wh"},
            stats=[{"start": (hour - timedelta(hours=72 - n)).isoformat(), "sum": 700 * n} for n in range(72)],
        )
        await eventually(
            lambda: client.websocket("recorder/get_statistics_metadata", statistic_ids=["meter:bought"]), "the meter"
        )
        grid = {"type": "grid", "stat_energy_from": "meter:bought", "cost_adjustment_day": 0}
        await client.websocket("energy/save_prefs", energy_sources=[grid])

        tariff = {"markup": 0.1, "vat_percent": 20, "peak": {"monthly_price_per_kw": 4}}
        basics = {"price_source": "sensor.electricity_price", "weather_entity": "weather.made_up"}
        step = await client.http("POST", FLOW, {"handler": "hearthwatt"})
        for answer in ({"next_step_id": "home"}, basics, tariff, SAVE):
            step = await client.http("POST", f"{FLOW}/{step['flow_id']}", answer)
        entry_id = step["result"]["entry_id"]

        async def case_with(wanted):
            async def probe():
                if (await client.websocket("config_entries/get_single", entry_id=entry_id))["config_entry"][
                    "state"
                ] != "loaded":
                    return None
                report = (await client.http("GET", f"/api/diagnostics/config_entry/{entry_id}"))["data"]
                return report["planned_at"] and wanted(report["case"]) and report

            return await eventually(probe, "a plan on the new inputs")

        report = await case_with(lambda case: case["base_load_kw"] == [0.7] * 192)
        planned = datetime.fromisoformat(report["planned_at"])
        first = planned.replace(minute=planned.minute // 15 * 15, second=0, microsecond=0).isoformat()
        assert report["case"]["grid"]["buy"][0] == pytest.approx((source[first] + 0.1) * 1.2, abs=1e-6)
        assert len(set(report["case"]["outdoor_c"])) > 10
        assert report["case"]["grid"]["monthly_peaks"][0]["price_per_kw"] == 4

        peak = {key: (hour + timedelta(hours=hours)).isoformat() for key, hours in (("start", 3), ("end", 4))}
        await client.call("hearthwatt.announce_critical_peak", price=4, **peak)
        await case_with(lambda case: case["grid"]["buy"].count(4) == 4)

        await client.add_subentry(entry_id, "solar", {"name": "Roof", "peak_kw": 6})
        await client.add_subentry(entry_id, "wind", {"name": "Mill", "rated_kw": 9, "cut_in_speed": 0})
        report = await case_with(lambda case: len(case.get("generators", ())) == 2)
        assert all(max(generator["available_kw"]) > 0 for generator in report["case"]["generators"])
        assert report["case"]["grid"]["buy"].count(4) == 4
        assert not any(feed["error"] for feed in report["inputs"]["sources"].values())
    assert not complaints(tmp_path)
