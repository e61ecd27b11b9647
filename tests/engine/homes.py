"""Homes of a realistic size, on made-up prices and weather."""

import numpy as np

SLOTS = 192


def family(seed, sun=1.0, feed_in=None, markup=0.2):
    """A family with PV, a battery and four appliances. Strong sun turns the spot price negative at noon."""
    rng = np.random.default_rng(seed)
    hour = (13 + np.arange(SLOTS) / 4) % 24
    daylight = np.clip(np.cos((hour - 13) / 14 * np.pi), 0, None) ** 2
    evening = np.exp(-((hour - 19.5) ** 2) / 5) + 0.5 * np.exp(-((hour - 7.5) ** 2) / 3)
    spot = 0.09 + 0.1 * evening - 0.13 * sun * daylight + rng.normal(0, 0.008, SLOTS)
    return {
        "slot_minutes": 15,
        "slots": SLOTS,
        "base_load_kw": (0.15 + 0.6 * evening + rng.exponential(0.15, SLOTS)).round(3).tolist(),
        "grid": {
            "buy": (1.19 * spot + markup).round(5).tolist(),
            "sell": spot.round(5).tolist() if feed_in is None else feed_in,
            "import_limit_kw": 11,
            "export_limit_kw": 11,
        },
        "generators": [
            {
                "name": "pv",
                "available_kw": (6 * min(sun, 1.2) * daylight * rng.uniform(0.7, 1, SLOTS)).round(3).tolist(),
                "curtailable": True,
            }
        ],
        "batteries": [
            {"name": "battery", "min_kwh": 1, "max_kwh": 10, "initial_kwh": 5, "final_kwh": 5}
            | {"charge_kw": 5, "discharge_kw": 5, "charge_efficiency": 0.95, "discharge_efficiency": 0.95}
        ],
        "appliances": [
            {"name": "dishwasher", "profile_kw": [0.1, 1.9, 1.9, 0.1, 0.1, 1.9, 0.2], "window": [0, 76]},
            {"name": "washer", "profile_kw": [2, 2, 0.3, 0.2, 0.2, 0.6], "window": [0, 100]},
            {"name": "car", "power_kw": 7.4, "min_run_slots": 12, "max_run_slots": 12, "window": [18, 72]},
            {"name": "pump", "power_kw": 0.8, "min_run_slots": 18, "max_run_slots": 18, "window": [0, 100]}
            | {"min_on_slots": 4, "min_off_slots": 2},
        ],
    }


def busy_home(seed, sun=1.0, markup=0.2, limit_kw=11):
    """All that a home may send at once: two batteries, a car, and stepped rooms that start outside their bands."""
    case, rng = family(seed, sun, feed_in=0.08, markup=markup), np.random.default_rng(seed)
    case["grid"]["import_limit_kw"] = limit_kw
    case["outdoor_c"] = (4 + 4 * np.cos((np.arange(SLOTS) / 4 - 2) / 12 * np.pi)).round(1).tolist()
    dishwasher, washer, _, pump = case["appliances"]
    dryer = {"name": "dryer", "profile_kw": [2.2] * 5, "window": [0, 130], "after": ["washer"]}
    case["appliances"] = [dishwasher, washer, dryer, pump, pump | {"name": "pump 2", "window": [100, SLOTS]}]
    case["chargers"] = [
        {"name": "car", "window": [18, 120], "energy_kwh": 30, "min_kw": 1.4, "max_kw": 7.4, "at_once_kwh": 4}
    ]
    big = case["batteries"][0]
    del big["final_kwh"]
    big |= {"end_value_per_kwh": 0.2, "wear_cost": 0.02, "grid_discharging": False}
    case["batteries"].append(big | {"name": "balcony", "max_kwh": 3, "initial_kwh": 0.5, "grid_charging": False})
    edges = [0, 36, 70, 132, 166, SLOTS]
    comfort = [{"window": edges[n : n + 2], "min_c": 17 if n % 2 else 20, "max_c": 23} for n in range(5)]
    case["rooms"] = [
        {"name": f"room {number}", "mode": "heat", "initial_c": round(rng.uniform(17, 21), 1), "comfort": comfort}
        | {"inertia": 0.985, "gain_c_per_kw": 38 / levels[-1], "levels_kw": levels}
        | ({"min_on_slots": 2, "min_off_slots": 2} if number == 0 else {})
        for number, levels in enumerate([[0, 1.5], [0, 1], [0, 0.5, 1.2], [0, 0.4, 0.8, 1.2]])
    ]
    return case | {"change_cost": 0.01, "first_slot_minutes": 11}


def many_loads(count, seed=0):
    """On/off loads, each different, that crowd a connection."""
    rng = np.random.default_rng(seed)
    case = family(seed)
    case["grid"]["import_limit_kw"] = 0.5 * count + 2
    case["appliances"] = [
        {"name": f"load {number}", "power_kw": round(rng.uniform(0.5, 3), 2), "min_run_slots": int(rng.integers(8, 30))}
        | {"min_on_slots": int(rng.integers(2, 6)), "min_off_slots": int(rng.integers(2, 5))}
        for number in range(count)
    ]
    return case


def flats(rooms, slot_minutes):
    """A day of air conditioners with three to five levels, which share some PV."""
    slots = 1440 // slot_minutes
    hour = np.arange(slots) * slot_minutes / 60
    warmth = np.cos((hour - 15) / 12 * np.pi)
    return {
        "slot_minutes": slot_minutes,
        "slots": slots,
        "outdoor_c": (28 + 6 * warmth).tolist(),
        "grid": {"buy": (0.3 + 0.1 * np.sin(hour // 1) + 0.2 * (hour >= 17) * (hour < 21)).tolist(), "sell": 0.05},
        "generators": [{"name": "pv", "available_kw": (0.6 * rooms * np.cos((hour - 13) / 4).clip(0)).tolist()}],
        "rooms": [
            {"name": f"room {number}", "mode": "cool", "initial_c": 22, "levels_kw": list(range(3 + number % 3))}
            | {"inertia": (0.955 + 0.01 * (number % 3)) ** (slot_minutes / 10), "gain_c_per_kw": 20 + number % 7}
            | {
                "comfort": [
                    {"window": [(start + number % 4) * 60 // slot_minutes for start in period]}
                    | {"min_c": 19 - number % 3, "max_c": 23 - number % 3}
                    for period in ((1, 6), (13, 20))
                ]
            }
            for number in range(rooms)
        ],
    }
