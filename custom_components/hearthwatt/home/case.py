"""Puts the inputs and the devices' assets together as a case."""

import asyncio
from collections.abc import Iterator, Mapping
from dataclasses import replace

from ..devices.base import AnyDevice, Asset, Outlook
from ..engine import Battery, Case, Generator, HeatPlant
from ..engine.assets.generator import generation_by_rule
from ..engine.horizon import Horizon
from ..engine.rolling.assembly import assemble


async def async_make_case(devices: Mapping[str, AnyDevice], outlook: Outlook) -> tuple[Case, dict[str, str]]:
    """Return the case, and the subentry behind each of its assets. The event loop gets a turn before each device."""
    grid, inputs = outlook.grid, outlook.inputs
    generators = [each for each in inputs.generators if each.name in devices]  # A new one brings a reload.
    owners = {devices[generator.name].name: generator.name for generator in generators}
    assets: list[Asset] = []
    for device in _in_order(devices):
        await asyncio.sleep(0)
        with device.isolated():
            for asset in device.assets(outlook):
                assets.append(asset)
                names = (device.name, "heat") if isinstance(asset, HeatPlant) else (asset.name,)
                owners |= dict.fromkeys(names, device.id)
    batteries = {owners[asset.name]: asset.name for asset in assets if isinstance(asset, Battery)}
    standby_kw = sum(devices[key].standby_kw for key in batteries)
    wired = _behind(generators, batteries, grid.slots)
    case = assemble(
        grid,
        inputs.grid,
        assets,
        first_slot_minutes=grid.first_slot_minutes,
        outdoor_c=inputs.outdoor_c,
        base_load_kw=tuple(kw + standby_kw for kw in inputs.base_load_kw),
        forecast_errors_kw=inputs.forecast_errors_kw,
        generators=tuple(replace(each, name=devices[each.name].name) for each in wired),
    )
    return case, owners


def _behind(generators: list[Generator], batteries: Mapping[str, str], slots: int) -> Iterator[Generator]:
    """Name each hybrid inverter's battery as its asset. Where that is not planned, the inverter only clips."""
    passed = generation_by_rule(generators, Horizon(slots, 60, None, 0))
    for each in generators:
        if each.battery is None or each.battery in batteries:
            yield replace(each, battery=each.battery and batteries[each.battery])
        else:
            yield replace(each, available_kw=passed[each.name]["power_kw"].tolist(), battery=None, inverter_kw=None)


def _in_order(devices: Mapping[str, AnyDevice]) -> list[AnyDevice]:
    """List the devices, each after the one that it waits for."""

    def depth(device: AnyDevice, left: int = len(devices)) -> int:
        other = devices.get(device.data.get("after", ""))
        return 1 + depth(other, left - 1) if other and left else 0

    return sorted(devices.values(), key=depth)
