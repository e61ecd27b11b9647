"""Runs under EMHASS's own Python. Reads a case a line, and answers with the seconds and cost of a cached solve."""

import asyncio
import json
import logging
from pathlib import Path
import sys
import tempfile
from time import perf_counter

import emhass
from emhass import utils
from emhass.optimization import Optimization
import pandas as pd

LOG = logging.getLogger("emhass")


def _settings(case):
    battery, grid, loads = case["batteries"][0], case["grid"], case["appliances"]
    each_load = {
        "nominal_power_of_deferrable_loads": lambda load: (
            load["power_kw"] * 1e3 if "power_kw" in load else [kw * 1e3 for kw in load["profile_kw"]]
        ),
        "operating_hours_of_each_deferrable_load": lambda load: (
            load.get("min_run_slots", len(load.get("profile_kw", ()))) / 4
        ),
        "start_timesteps_of_each_deferrable_load": lambda load: load["window"][0],
        "end_timesteps_of_each_deferrable_load": lambda load: load["window"][1],
        "treat_deferrable_load_as_semi_cont": lambda load: "power_kw" in load,
        "def_minimum_on_time": lambda load: load.get("min_on_slots", 0),
        "def_minimum_off_time": lambda load: load.get("min_off_slots", 0),
    }
    return {key: [read(load) for load in loads] for key, read in each_load.items()} | {
        "number_of_deferrable_loads": len(loads),
        "optimization_time_step": case["slot_minutes"],
        "num_threads": 1,
        "lp_solver_mip_rel_gap": 0.01,
        "set_use_pv": True,
        "compute_curtailment": True,
        "set_use_battery": True,
        "set_nodischarge_to_grid": False,
        "maximum_power_from_grid": grid["import_limit_kw"] * 1e3,
        "maximum_power_to_grid": grid["export_limit_kw"] * 1e3,
        "battery_nominal_energy_capacity": battery["max_kwh"] * 1e3,
        "battery_minimum_state_of_charge": battery["min_kwh"] / battery["max_kwh"],
        "battery_maximum_state_of_charge": 1.0,
        "battery_charge_efficiency": battery["charge_efficiency"],
        "battery_discharge_efficiency": battery["discharge_efficiency"],
        "battery_charge_power_max": battery["charge_kw"] * 1e3,
        "battery_discharge_power_max": battery["discharge_kw"] * 1e3 / battery["discharge_efficiency"],
    }


async def _optimiser(case, scratch):
    package = Path(emhass.__file__).parent
    paths = {"root_path": package, "data_path": scratch, "associations_path": package / "data/associations.csv"}
    config = await utils.build_config(paths, LOG, package / "data/config_defaults.json") | _settings(case)
    parts = utils.get_yaml_parse(await utils.build_params(paths, {"time_zone": "UTC"}, config, LOG), LOG)
    return Optimization(*parts, "unit_load_cost", "unit_prod_price", "profit", paths, LOG, num_timesteps=case["slots"])


def _solve(optimiser, case):
    battery, grid = case["batteries"][0], case["grid"]
    times = pd.date_range("2025-06-01", periods=case["slots"], freq=f"{case['slot_minutes']}min", tz="UTC")
    prices = pd.DataFrame({"unit_load_cost": grid["buy"], "unit_prod_price": grid["sell"]}, times)
    watts = [pd.Series(kw, times) * 1e3 for kw in (case["generators"][0]["available_kw"], case["base_load_kw"])]
    levels = {
        "soc_init": battery["initial_kwh"] / battery["max_kwh"],
        "soc_final": battery["final_kwh"] / battery["max_kwh"],
    }
    began = perf_counter()
    result = optimiser.perform_naive_mpc_optim(prices, *watts, case["slots"], **levels)
    return {"seconds": perf_counter() - began, "cost": -result["cost_profit"].sum()}


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        cached = None
        for line in sys.stdin:
            if line != cached:
                cached, model = line, asyncio.run(_optimiser(json.loads(line), Path(folder)))
                _solve(model, json.loads(line))
            print(json.dumps(_solve(model, json.loads(line))), flush=True)
