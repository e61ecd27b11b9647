"""Valid cases drawn at random, as JSON data. `own_keys` adds the keys beyond the papers' models."""


def _window(rng, slots):
    first = rng.choice([0, 0, rng.randint(0, slots)])
    return [first, rng.choice([slots, slots, rng.randint(first, slots)])]


def _some(rng, chance=0.35, **keys):
    return {key: value for key, value in keys.items() if rng.random() < chance}


def _previous(rng, slots):
    return [rng.choice([0, 0, 1]) for _ in range(slots)]


def _state(rng):
    return rng.choice([{}, {"on_for_slots": rng.randint(0, 3)}, {"off_for_slots": rng.randint(0, 3)}])


def appliance(rng, name, slots, own_keys):
    made = {"name": name} | _some(
        rng, window=_window(rng, slots), priority=rng.randint(0, 2), delay_cost=rng.choice([0.01, 0.1])
    )
    if own_keys:
        made |= _some(rng, previous_kw=_previous(rng, slots))
    if rng.random() < 0.5:
        profile = [rng.randint(1, 3)] + [rng.randint(0, 3) for _ in range(rng.randint(0, 2))]
        return made | {"profile_kw": profile} | (_some(rng, 0.2, running_slots=rng.randint(0, 3)) if own_keys else {})
    least = rng.randint(0, slots // 2)
    made |= {"power_kw": rng.randint(1, 3), "min_run_slots": least} | (_state(rng) if own_keys else {})
    return made | _some(
        rng,
        max_run_slots=least + rng.randint(0, 2),
        min_on_slots=rng.randint(1, 3),
        min_off_slots=rng.randint(1, 3),
        max_off_slots=rng.randint(0, 3),
        must_on=[sorted(rng.choices(range(slots + 1), k=2))],
    )


def room(rng, name, slots, own_keys, stepped):
    made = {
        "name": name,
        "mode": rng.choice(["heat", "heat", "cool"]),
        "initial_c": rng.uniform(18, 23),
        "inertia": rng.choice([0.8, 0.9, 0.95]),
        "gain_c_per_kw": rng.uniform(3, 12),
        "comfort": [{"window": _window(rng, slots), "min_c": rng.choice([17, 19]), "max_c": rng.choice([20, 24])}],
    }
    made |= {"levels_kw": rng.choice([[0, 2], [0, 1, 2], [0, 1, 3], [1, 2]])} if stepped else {"max_kw": 2}
    if own_keys:
        made |= _state(rng) | _some(
            rng,
            gain_c_per_kw=[rng.uniform(3, 12) for _ in range(slots)],
            free_heat_c=rng.uniform(0, 3),
            outdoor_c=15,
            min_on_slots=rng.randint(1, 3),
            min_off_slots=rng.randint(1, 3),
            priority=1,
            previous_kw=_previous(rng, slots),
        )
        made["comfort"][0].pop(rng.choice(["min_c", "max_c", "", "", ""]), None)
    return made


def battery(rng, name, own_keys, lossless):
    made = {"name": name, "max_kwh": rng.randint(2, 4), "initial_kwh": rng.randint(0, 5)}
    made |= {"charge_kw": 1, "discharge_kw": 1} | _some(rng, min_kwh=1, final_kwh=rng.randint(1, 4), wear_cost=0.02)
    if not lossless:
        made |= _some(rng, 0.6, charge_efficiency=0.9, discharge_efficiency=0.8, charge_kw=2.5, discharge_kw=3.3)
        made |= _some(rng, 0.2, self_discharge_per_hour=0.03, fixed_rate_charger=True, cyclic=True)
        if made.get("cyclic"):
            del made["initial_kwh"]
    if own_keys:
        made |= _some(rng, end_value_per_kwh=0.2, grid_charging=False, grid_discharging=False)
        made |= _some(rng, min_mode_slots=rng.randint(2, 3), mode=rng.choice(["charge", "discharge"]), mode_for_slots=1)
    return made


def monthly_peak(rng, slots):
    steps = [{"above_kw": kw, "price": price} for kw, price in ((rng.choice([0, 1]), 1), (2, 1.2), (3.5, 2), (5, 2.1))]
    made = {"window": _window(rng, slots)} | rng.choice([{"price_per_kw": rng.choice([0.3, 1])}, {"steps": steps}])
    made |= _some(
        rng,
        0.5,
        so_far_kw=2,
        weights=[rng.choice([0, 0.5, 1, 1]) for _ in range(slots)],
        period_slots=rng.randint(2, 4),
        period_kwh=rng.randint(0, 3),
        highest=rng.randint(2, 3),
        day_starts=sorted(set(rng.choices(range(slots + 1), k=2))),
        today_kw=rng.randint(1, 4),
        earlier_days_kw=[rng.randint(0, 5) for _ in range(rng.randint(1, 3))],
    )
    return made | {"period_slots_gone": rng.randrange(made.get("period_slots", 1))}


def _frame(rng, slots, own_keys):
    grid = {"buy": [rng.randint(-10, 50) / 100 for _ in range(slots)]} | _some(
        rng,
        0.5,
        sell=[rng.randint(-10, 20) / 100 for _ in range(slots)],
        import_limit_kw=rng.randint(2, 6),
        export_limit_kw=rng.randint(0, 3),
        peak_threshold_kw=2,
        peak_surcharge=0.1,
    )
    case = {"slot_minutes": 60, "slots": slots, "grid": grid, "outdoor_c": rng.choice([10, 15, 27])}
    case["base_load_kw"] = [rng.randint(0, 2) for _ in range(slots)]
    case["generators"] = [{"name": "pv", "available_kw": [rng.choice([0, 0, 1, 4]) for _ in range(slots)]}]
    return case | (_some(rng, 0.5, change_cost=0.07) if own_keys else {})


def _add_appliances(rng, case, count, own_keys):
    case["appliances"] = [appliance(rng, f"load {n}", case["slots"], own_keys) for n in range(count)]
    for number, later in enumerate(case["appliances"]):
        if own_keys and number and rng.random() < 0.3:
            later["after"] = [f"load {rng.randrange(number)}"]
    if count and rng.random() < 0.2:
        case["appliances"][-1] = case["appliances"][0] | {"name": "twin"}


def _add_connection(rng, case, whole=False):
    """Add limits that change, phases, a hybrid inverter and a battery's curves. `whole` keeps the best plan whole."""
    slots, batteries, pv = case["slots"], case.get("batteries", []), case["generators"][0]
    case["grid"] |= _some(
        rng,
        0.2,
        import_limit_kw=[rng.randint(0, 6) for _ in range(slots)],
        export_limit_kw=[rng.randint(0, 3) for _ in range(slots)],
    )
    if batteries or not whole:
        pv |= _some(rng, 0.2, firm_kw=[max(kw - rng.randint(0, 1), 0) for kw in pv["available_kw"]])
    if batteries and rng.random() < 0.3:
        pv |= {"battery": batteries[0]["name"], "inverter_kw": rng.randint(3, 4)}
        if not whole:
            case["generators"].append(pv | {"name": "east", "curtailable": rng.random() < 0.5})
    for each in batteries if not whole else ():
        curves = [[rng.uniform(0, 3) for _ in range(rng.randint(2, 5))] for _ in range(2)]
        each.update(_some(rng, 0.25, charge_curve_kw=curves[0], discharge_curve_kw=curves[1]))
    if rng.random() < 0.3 and not (whole and batteries):
        kinds = ("generators", "appliances", "chargers", "batteries", "rooms")
        wired = {each["name"]: rng.randint(0, 3) for kind in kinds for each in case.get(kind, ())}
        case["phases"] = [
            {"limit_kw": rng.randint(1, 4), "assets": [name for name, on in wired.items() if on == phase]}
            | _some(rng, base_load_kw=1)
            for phase in range(3)
        ]


def countable_case(rng):
    """A case so small and so whole-numbered that every plan worth having can be listed."""
    case = _frame(rng, slots := rng.randint(1, 4), own_keys=True)
    third = rng.choice(["appliance", "room", "battery"])
    _add_appliances(rng, case, rng.randint(2, 3) if third == "appliance" else 1, own_keys=True)
    if third == "battery":
        case["batteries"] = [battery(rng, "battery", own_keys=True, lossless=True)]
        _add_connection(rng, case, whole=True)
        return case
    _add_connection(rng, case, whole=True)
    case["rooms"] = [room(rng, "room", slots, own_keys=True, stepped=True)] if third == "room" else []
    case["grid"] |= _some(rng, 0.6, monthly_peaks=[monthly_peak(rng, slots)])
    return case


def any_case(rng, own_keys=True, most_slots=16):
    case = _frame(rng, slots := rng.randint(1, most_slots), own_keys)
    case["slot_minutes"] = rng.choice([15, 60])
    case["generators"][0] |= _some(rng, curtailable=True, cost_per_kwh=0.01)
    _add_appliances(rng, case, rng.randint(0, 3), own_keys)
    case["rooms"] = [room(rng, f"room {n}", slots, own_keys, rng.random() < 0.6) for n in range(rng.randint(0, 2))]
    case["batteries"] = [battery(rng, f"battery {n}", own_keys, lossless=False) for n in range(rng.randint(0, 2))]
    if rng.random() < 0.2:
        case["heat"] = {"demand_kw": [rng.uniform(0, 6) for _ in range(slots)], "gas_price": 0.05} | _some(
            rng,
            0.7,
            chp={"name": "chp", "max_kw": 2, "efficiency": 0.35, "heat_to_power": 1.3},
            boiler={"name": "boiler", "max_kw": 3, "efficiency": 0.9},
            store=battery(rng, "store", own_keys, lossless=False),
        )
    if own_keys:
        car = {"name": "car", "window": _window(rng, slots), "energy_kwh": rng.uniform(0, 9), "max_kw": 3.7}
        car |= _some(rng, 0.5, min_kw=1.4, at_once_kwh=2, previous_kw=_previous(rng, slots))
        case |= _some(rng, 0.4, chargers=[car], first_slot_minutes=rng.choice([0.02, 7]))
        case["grid"] |= _some(rng, monthly_peaks=[monthly_peak(rng, slots)])
        _add_connection(rng, case)
        car |= _some(rng, 0.4, start_cost=0.1, max_starts=1, charging=True)
        car |= _some(rng, 0.4, extras=[{"energy_kwh": 3, "value_per_kwh": 0.2}])
        car |= _some(rng, 0.4, targets=[{"slot": slots // 2, "energy_kwh": car["energy_kwh"] / 2}])
    return case
