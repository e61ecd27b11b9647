"""The papers' model written plainly in PuLP, as a baseline. It knows only cases in which every wish can be met."""

import pulp


class Textbook:
    def __init__(self, case, *, relaxed):
        self.case, self.relaxed = case, relaxed
        self.problem, self.count = pulp.LpProblem("textbook", pulp.LpMinimize), 0
        self.slots, self.hours = range(case["slots"]), case["slot_minutes"] / 60
        self.loads, self.costs = [[kw] for kw in self.series(case.get("base_load_kw", 0))], []

    def series(self, value):
        return value if isinstance(value, list) else [value] * len(self.slots)

    def variable(self, upper=None, lower=0, *, whole=False):
        self.count += 1
        kind = pulp.LpInteger if whole and not self.relaxed else pulp.LpContinuous
        return self.problem.add_variable(f"x{self.count}", lower, upper, kind)

    def programme(self, load):
        first, end = load.get("window", (0, len(self.slots)))
        starts = {slot: self.variable(1, whole=True) for slot in range(first, end - len(load["profile_kw"]) + 1)}
        self.problem += pulp.lpSum(starts.values()) == 1
        for slot, start in starts.items():
            for later, kw in enumerate(load["profile_kw"], slot):
                self.loads[later].append(kw * start)

    def on_off(self, load):
        first, end = load.get("window", (0, len(self.slots)))
        on = {slot: self.variable(1, whole=True) for slot in range(first, end)}
        self.problem += pulp.lpSum(on.values()) >= load["min_run_slots"]
        self.problem += pulp.lpSum(on.values()) <= load.get("max_run_slots", end)
        for slot, now in on.items():
            self.loads[slot].append(load["power_kw"] * now)
            for later in range(slot + 1, slot + load.get("min_on_slots", 1)):
                self.problem += now - on.get(slot - 1, 0) <= on.get(later, 0)
            for later in range(slot + 1, min(slot + load.get("min_off_slots", 1), end)):
                self.problem += on.get(slot - 1, 0) - now <= 1 - on[later]

    def store(self, store, balance):
        levels = [self.variable(store["max_kwh"], store.get("min_kwh", 0)) for _ in self.slots]
        before = levels[-1] if store.get("cyclic") else store["initial_kwh"]
        for slot, level in enumerate(levels):
            into, out = self.variable(store["charge_kw"]), self.variable(store["discharge_kw"])
            if not self.relaxed:
                charging = self.variable(1, whole=True)
                self.problem += into <= store["charge_kw"] * charging
                self.problem += out <= store["discharge_kw"] * (1 - charging)
            gained = store["charge_efficiency"] * into - (1 / store["discharge_efficiency"]) * out
            self.problem += level == before + self.hours * gained
            balance[slot].append(into - out)
            self.costs.append(self.hours * store.get("wear_cost", 0) * out)
            before = level
        self.problem += before >= store.get("final_kwh", 0)

    def room(self, room):
        band = {slot: period for period in room["comfort"] for slot in range(*period["window"])}
        before, gain = room["initial_c"], room["gain_c_per_kw"] * (1 if room["mode"] == "heat" else -1)
        for slot, outdoor in enumerate(self.series(self.case["outdoor_c"])):
            power = (
                self.variable(room["levels_kw"][-1], whole=True)
                if "levels_kw" in room
                else self.variable(room["max_kw"])
            )
            celsius = self.variable(*(band[slot][key] if slot in band else None for key in ("max_c", "min_c")))
            self.problem += celsius == room["inertia"] * before + (1 - room["inertia"]) * (outdoor + gain * power)
            self.loads[slot].append(power)
            before = celsius

    def heat(self, plant):
        chp, boiler, taken = plant["chp"], plant["boiler"], [[kw] for kw in self.series(plant["demand_kw"])]
        self.store(plant["store"], taken)
        for slot in self.slots:
            power, heat = self.variable(chp["max_kw"]), self.variable(boiler["max_kw"])
            self.problem += chp["heat_to_power"] * power + heat == pulp.lpSum(taken[slot])
            self.loads[slot].append(-power)
            gas = (1 / chp["efficiency"]) * power + (1 / boiler["efficiency"]) * heat
            self.costs.append(self.hours * plant["gas_price"] * gas)

    def generator(self, source):
        for slot, kw in enumerate(self.series(source["available_kw"])):
            power = self.variable(kw) if source.get("curtailable") else kw
            self.loads[slot].append(-power)
            self.costs.append(self.hours * source.get("cost_per_kwh", 0) * power)

    def grid(self, grid):
        for slot, buy, sell in zip(self.slots, self.series(grid["buy"]), self.series(grid["sell"]), strict=True):
            bought, sold = self.variable(grid.get("import_limit_kw")), self.variable(grid.get("export_limit_kw"))
            self.problem += bought - sold == pulp.lpSum(self.loads[slot])
            self.costs.append(self.hours * (buy * bought - sell * sold))
            if "peak_surcharge" in grid:
                above = self.variable()
                self.problem += above >= bought - grid["peak_threshold_kw"]
                self.costs.append(self.hours * grid["peak_surcharge"] * above)


def solve(case, *, relaxed=False, time_limit=None):
    """Build and solve a case at a 0.1 % gap, and return its cost."""
    model = Textbook(case, relaxed=relaxed)
    for load in case.get("appliances", ()):
        (model.programme if "profile_kw" in load else model.on_off)(load)
    for battery in case.get("batteries", ()):
        model.store(battery, model.loads)
    for room in case.get("rooms", ()):
        model.room(room)
    for source in case.get("generators", ()):
        model.generator(source)
    if "heat" in case:
        model.heat(case["heat"])
    model.grid(case["grid"])
    model.problem += pulp.lpSum(model.costs)
    model.problem.solve(pulp.HiGHS(msg=False, gapRel=0.001, timeLimit=time_limit))
    return pulp.value(model.problem.objective)
