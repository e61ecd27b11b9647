/** Turns a plan into lanes. A device is drawn by the series that it has, so a kind that is new here gets a plain lane. */

import { scale, valueAt } from "./axis.js";

/** @typedef {{plan: Plan, axis: import("./axis.js").Axis, format: import("./format.js").Format}} Scene */

/** @type {Record<string, string>} */
const ICONS = {
  battery: "home-battery",
  boiler: "gas-burner",
  car: "car-electric",
  generator: "solar-power-variant",
  heat_plant: "engine",
  heat_pump: "heat-pump",
  hot_water: "water-boiler",
  load: "power-plug",
  programme: "washing-machine",
  room: "thermometer",
};
const MAKERS = ["generator", "heat_plant"];
const FREE_HEIGHT = 6;
const OUTLIER_SHARE = 0.05;
const SPIKE_HEIGHT = 2;

/** @param {Step[][]} series */
const values = (...series) => series.flat().map(({ value }) => value);

/** @type {(...parts: (string | false | undefined)[]) => string[]} */
const known = (...parts) => parts.filter((part) => typeof part === "string");

/** A kind's class and icon. @param {string} kind */
export const look = (kind) => (Object.hasOwn(ICONS, kind) ? { kind, icon: ICONS[kind] } : { kind: "load", icon: "flash" });

/** Draws prices in the colour of their level. A few outliers set neither the levels nor the scale. @type {(axis: Scene["axis"], buy: Step[], estimated?: (step: Step) => boolean) => SVGElement[]} */
export function priceAreas(axis, buy, estimated = () => false) {
  const sorted = values(buy).sort((a, b) => a - b);
  const outliers = Math.floor(OUTLIER_SHARE * sorted.length);
  const [low, high] = [sorted[outliers], sorted[sorted.length - 1 - outliers]];
  const reach = SPIKE_HEIGHT * Math.max(-low, high) || Infinity;
  /** @param {number} value */
  const cutOff = (value) => Math.min(Math.max(value, -reach), reach);
  const heights = [0, ...sorted.map(cutOff)];
  const toHeight = scale(Math.min(...heights), Math.max(...heights));
  /** @param {number} value */
  const y = (value) => toHeight(cutOff(value));
  /** @param {Step} step */
  const level = ({ value }) => {
    const rough = high - low < 1e-6 ? 1 + Math.sign(value - low) : Math.floor((4 * (value - low)) / (high - low));
    return Math.min(Math.max(rough, 0), 2);
  };
  /** A free hour has a low bar, so that it does not look like a missing price. @param {Step} step */
  const base = ({ value }) => y(0) - (value ? 0 : FREE_HEIGHT);
  const [firm, guessed] = [buy.filter((step) => !estimated(step)), buy.filter(estimated)];
  return [
    ...["cheap", "usual", "dear"].flatMap((name, index) => [
      axis.area(name, firm.filter((step) => level(step) === index), y, base),
      axis.area(`${name} estimated`, guessed.filter((step) => level(step) === index), y, base),
    ]),
    axis.stairs("estimated", guessed, y),
  ];
}

/** @type {(scene: Scene) => Lane} */
export function priceLane({ plan, axis, format }) {
  const { text } = format;
  const buy = axis.planned(plan.prices.buy);
  /** @param {{start: number}} step */
  const estimated = ({ start }) => plan.prices.estimated[axis.slot(start)];
  /** @param {number} price */
  const price = (price) => format.price(price, plan.currency);
  const events = plan.price_events.map((each) => {
    const kind = each.price === 0 ? "free" : each.reward !== null ? "reward" : each.least_price !== null ? "peak" : "other";
    return { start: Date.parse(each.start), end: Date.parse(each.end), name: each.name || text(`event_${kind}`) };
  });
  return {
    key: "prices",
    kind: "prices",
    icon: "cash",
    name: text("price"),
    note: text("price_range", { low: price(Math.min(...values(buy))), high: price(Math.max(...values(buy))) }),
    tall: true,
    scale: [],
    shapes: priceAreas(axis, buy, estimated),
    strips: events
      .filter(({ start, end }) => start < axis.end && end > axis.start)
      .map(({ start, end, name }) => Object.assign(axis.strip("event", start, end), { textContent: name })),
    now() {
      const moment = Math.max(Date.now(), axis.first);
      return this.read(moment).slice(0, estimated({ start: moment }) ? 2 : 1).join(" · ");
    },
    read(moment) {
      const value = valueAt(buy, moment);
      if (value === undefined) return [];
      const sell = plan.prices.sell[axis.slot(moment)];
      return known(
        `${price(value)}/kWh`,
        estimated({ start: moment }) && text("estimated"),
        sell !== 0 && text("sell", { price: `${price(sell)}/kWh` }),
        events.find(({ start, end }) => start <= moment && moment < end)?.name,
      );
    },
  };
}

/** @type {(scene: Scene) => Lane} */
export function powerLane({ plan, axis, format }) {
  const { text, power } = format;
  /** @type {(base: number[], devices: Device[]) => Step[]} */
  const sum = (base, devices) =>
    axis.planned(base.map((kw, slot) => devices.reduce((total, each) => total + (each.power_kw[slot] ?? 0), kw)));
  const makers = plan.devices.filter(({ kind }) => MAKERS.includes(kind));
  const users = plan.devices.filter((device) => !makers.includes(device) && device.kind !== "battery");
  const made = sum(plan.times.map(() => 0), makers);
  const stored = sum(plan.grid.export_kw, plan.devices.filter(({ kind }) => kind === "battery"));
  // A building's flats are not among its devices, so their use is what the balance leaves.
  const left = made.map((step, slot) => ({ ...step, value: step.value + plan.grid.import_kw[slot] - stored[slot].value }));
  const load = plan.building ? left : sum(plan.base_load_kw, users);
  const top = Math.max(...values(made, load), 0.1);
  const y = scale(0, top);
  return {
    key: "power",
    kind: "power",
    icon: "home-lightning-bolt",
    name: text(plan.building ? "whole_building" : "load"),
    note: text("energy", { bought: energy(plan.grid.import_kw), sold: energy(plan.grid.export_kw) }),
    tall: true,
    scale: [power(top)],
    shapes: [axis.area("load", load, y), axis.area("made", made, y), axis.stairs("load", load, y)],
    now(live) {
      if (typeof live?.grid_kw !== "number") return this.read(Math.max(Date.now(), axis.first))[0] ?? "–";
      return text(live.grid_kw < 0 ? "exporting" : "importing", { power: power(Math.abs(live.grid_kw)) });
    },
    read(moment) {
      const [used, slot] = [valueAt(load, moment), axis.slot(moment)];
      if (used === undefined) return [];
      const net = plan.grid.import_kw[slot] - plan.grid.export_kw[slot];
      return known(
        format.planned(power(used)),
        makers.length > 0 && text("generation_of", { power: power(valueAt(made, moment) ?? 0) }),
        text(net < 0 ? "to_grid" : "from_grid", { power: power(Math.abs(net)) }),
      );
    },
  };

  /** @param {number[]} kw */
  function energy(kw) {
    return format.number((values(axis.planned(kw)).reduce((sum, each) => sum + each, 0) * plan.slot_minutes) / 60, 0);
  }
}

/** @type {(scene: Scene, device: Device, live: Live["devices"][string], controls: Controls | undefined) => Lane} */
export function deviceLane(scene, device, live, controls) {
  const { plan, axis, format } = scene;
  const state = device.level_percent?.length ? level(scene, device) : device.temperature_c?.length ? warmth(scene, device) : null;
  const isBoiler = device.kind === "boiler";
  const [planned, fuel] = [axis.planned(device.power_kw), axis.planned(device.fuel_kw)];
  const [before, measured] = [axis.past(device, "planned_kw"), axis.past(device, "measured_kw")];
  const available = axis.planned(device.available_kw);
  const all = values(planned, before, measured, available, fuel);
  const [low, high] = [Math.min(...all, 0), Math.max(...all, 0.1)];
  // Beneath a level or a temperature, the power keeps to the lower part.
  const y = scale(low, state && low === 0 ? 3.5 * high : high);
  const asked = controls?.overrides.map(({ start, until }) => axis.strip("asked", Date.parse(start), Date.parse(until))) ?? [];
  return {
    key: device.device_id,
    ...look(device.kind),
    name: device.name,
    note: (live && format.reason(live.reason, plan.currency)) || device.reason,
    fault: live?.fault,
    advice: live?.advice && device.kind !== "generator",
    tall: state !== null,
    device,
    scale: state?.scale ?? [],
    strips: [...modeStrips(scene, device), ...asked],
    shapes: [
      ...(state?.shapes ?? []),
      axis.area("faint", available, y),
      axis.area(isBoiler ? "planned" : "faint", fuel, y),
      axis.area("before", before, y),
      !device.mode && axis.area("planned", planned, y),
      axis.stairs("measured", measured, y),
    ].filter((shape) => shape !== false),
    now(all) {
      const { level_percent: percent, temperature_c: celsius, power_kw: kw } = all?.devices[device.device_id] ?? {};
      const readings = known(
        typeof percent === "number" && format.percent(percent),
        typeof celsius === "number" && format.temperature(celsius),
        typeof kw === "number" && format.power(kw),
      );
      return readings.join(" · ") || (live?.fault ? "–" : this.read(Math.max(Date.now(), axis.first))[0] ?? "–");
    },
    read(moment) {
      const [ahead, then, seen] = [planned, before, measured].map((steps) => valueAt(steps, moment));
      if (ahead !== undefined) {
        const burnt = valueAt(fuel, moment);
        const powers = known(!isBoiler && format.power(ahead), burnt !== undefined && format.text("fuel_of", { power: format.power(burnt) }));
        const [first = "–", ...rest] = [...(state?.read(axis.slot(moment)) ?? []), ...powers];
        return [format.planned(first), ...rest];
      }
      return known(
        seen !== undefined && format.text("measured_of", { power: format.power(seen) }),
        then !== undefined && format.planned(format.power(then)),
      );
    },
  };
}

/** Marks where a battery is not left to itself. @type {(scene: Scene, device: Device) => HTMLElement[]} */
function modeStrips({ axis }, { mode: modes = [] }) {
  return modes.flatMap((mode, slot) => {
    if (mode === "self_use" || mode === modes[slot - 1] || axis.first + slot * axis.step >= axis.end) return [];
    const end = modes.findIndex((each, index) => index > slot && each !== mode);
    return [axis.strip(`mode_${mode}`, axis.first + slot * axis.step, end < 0 ? axis.end : axis.first + end * axis.step)];
  });
}

/** @typedef {{shapes: SVGElement[], scale: string[], read(slot: number): string[]}} State */

/** A battery's or a car's level, with its target if it has one. @type {(scene: Scene, device: Device) => State} */
function level({ axis, format }, { level_percent: percents = [], mode: modes = [], target_percent: target }) {
  const [steps, y] = [axis.planned(percents), scale(0, 100)];
  const aim = typeof target === "number" && format.text("target_of", { value: format.percent(target) });
  const line = target ? [{ start: axis.first, end: axis.end, value: target }] : [];
  return {
    shapes: [axis.curve("faint", steps, y, true), axis.stairs("target", line, y), axis.curve("state", steps, y)],
    scale: [aim || format.percent(100)],
    read: (slot) => known(format.percent(percents[slot]), aim, modes[slot] && format.text(`mode_${modes[slot]}`)),
  };
}

/** A temperature, in its band if it has one. @type {(scene: Scene, device: Device) => State} */
function warmth({ axis, format }, { temperature_c: planned = [], min_c: lows = [], max_c: highs = [] }) {
  const [steps, floor, ceiling] = [planned, lows, highs].map((series) => axis.planned(series));
  const all = values(steps, floor, ceiling);
  const [low, high] = [Math.floor(Math.min(...all)), Math.ceil(Math.max(...all))];
  const y = scale(low, high, 72);
  return {
    shapes: [axis.area("faint", ceiling, y, ({ start }) => y(lows[axis.slot(start)])), axis.curve("state", steps, y)],
    scale: [format.text("scale", { low: format.temperature(low, 0), high: format.temperature(high, 0) })],
    read: (slot) =>
      known(
        format.temperature(planned[slot]),
        slot < lows.length && format.text("band", { low: format.temperature(lows[slot]), high: format.temperature(highs[slot]) }),
      ),
  };
}
