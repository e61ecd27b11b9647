/** Turns a plan into lanes. A device is drawn by the series that it has, so a kind that is new here gets a plain lane. */

import { scale, valueAt } from "./axis.js";

/** @typedef {{plan: Plan, axis: import("./axis.js").Axis, format: import("./format.js").Format}} Scene */

/** @type {Record<string, string>} */
const ICONS = {
  battery: "home-battery",
  car: "car-electric",
  generator: "solar-power-variant",
  heat_plant: "engine",
  hot_water: "water-boiler",
  load: "power-plug",
  programme: "washing-machine",
  room: "thermometer",
};
const MAKERS = ["generator", "heat_plant"];

/** @param {Step[][]} series */
const values = (...series) => series.flat().map(({ value }) => value);

/** @type {(...parts: (string | false | undefined)[]) => string[]} */
const known = (...parts) => parts.filter((part) => typeof part === "string");

/** @type {(scene: Scene) => Lane} */
export function priceLane({ plan, axis, format }) {
  const { text } = format;
  const buy = axis.planned(plan.prices.buy);
  const [low, high] = [Math.min(...values(buy)), Math.max(...values(buy))];
  const y = scale(Math.min(low, 0), Math.max(high, 0));
  /** @param {Step} step */
  const level = ({ value }) => (high - low < 1e-6 ? 1 : Math.min(Math.floor((4 * (value - low)) / (high - low)), 2));
  /** @param {{start: number}} step */
  const estimated = ({ start }) => plan.prices.estimated[axis.slot(start)];
  /** @param {number} price */
  const price = (price) => format.price(price, plan.currency);
  const [firm, guessed] = [buy.filter((step) => !estimated(step)), buy.filter(estimated)];
  return {
    key: "prices",
    kind: "prices",
    icon: "cash",
    name: text("price"),
    note: text("price_range", { low: price(low), high: price(high) }),
    tall: true,
    scale: [],
    shapes: [
      ...["cheap", "usual", "dear"].flatMap((name, index) => [
        axis.area(name, firm.filter((step) => level(step) === index), y),
        axis.area(`${name} estimated`, guessed.filter((step) => level(step) === index), y),
      ]),
      axis.stairs("estimated", guessed, y),
    ],
    read(moment) {
      const value = valueAt(buy, moment);
      if (value === undefined) return [];
      const sell = plan.prices.sell[axis.slot(moment)];
      return known(
        `${price(value)}/kWh`,
        estimated({ start: moment }) && text("estimated"),
        sell !== 0 && text("sell", { price: `${price(sell)}/kWh` }),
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
  const [made, load] = [sum(plan.times.map(() => 0), makers), sum(plan.base_load_kw, users)];
  const top = Math.max(...values(made, load), 0.1);
  const y = scale(0, top);
  return {
    key: "power",
    kind: "power",
    icon: "home-lightning-bolt",
    name: text(makers.length ? "generation_and_load" : "load"),
    note: text("energy", { bought: energy(plan.grid.import_kw), sold: energy(plan.grid.export_kw) }),
    tall: true,
    scale: [power(top)],
    shapes: [axis.area("load", load, y), axis.area("made", made, y), axis.stairs("load", load, y)],
    read(moment) {
      const [used, slot] = [valueAt(load, moment), axis.slot(moment)];
      if (used === undefined) return [];
      const net = plan.grid.import_kw[slot] - plan.grid.export_kw[slot];
      return known(
        power(used),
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

/** @type {(scene: Scene, device: Device) => Lane} */
export function deviceLane(scene, device) {
  const { axis, format } = scene;
  const state = device.level_percent?.length ? level(scene, device) : device.temperature_c?.length ? warmth(scene, device) : null;
  const planned = axis.planned(device.power_kw);
  const [before, measured] = [axis.past(device, "planned_kw"), axis.past(device, "measured_kw")];
  const available = axis.planned(device.available_kw);
  const all = values(planned, before, measured, available);
  const [low, high] = [Math.min(...all, 0), Math.max(...all, 0.1)];
  // Beneath a level or a temperature, the power keeps to the lower part.
  const y = scale(low, state && low === 0 ? 3.5 * high : high);
  return {
    key: device.device_id,
    kind: Object.hasOwn(ICONS, device.kind) ? device.kind : "load",
    icon: Object.hasOwn(ICONS, device.kind) ? ICONS[device.kind] : "flash",
    name: device.name,
    note: device.reason,
    tall: state !== null,
    device,
    scale: state?.scale ?? [],
    shapes: [
      ...(state?.shapes ?? []),
      axis.area("faint", available, y),
      axis.area("before", before, y),
      !device.level_percent?.length && axis.area("planned", planned, y),
      axis.stairs("measured", measured, y),
    ].filter((shape) => shape !== false),
    read(moment) {
      const [ahead, then, seen] = [planned, before, measured].map((steps) => valueAt(steps, moment));
      if (ahead !== undefined) return [...(state?.read(axis.slot(moment)) ?? []), format.power(ahead)];
      return known(
        seen !== undefined && format.text("measured_of", { power: format.power(seen) }),
        then !== undefined && format.text("planned_of", { power: format.power(then) }),
      );
    },
  };
}

/** @typedef {{shapes: SVGElement[], scale: string[], read(slot: number): string[]}} State */

/** A battery's level, above a strip of its modes. @type {(scene: Scene, device: Device) => State} */
function level({ axis, format }, { level_percent: percents = [], mode: modes = [] }) {
  const [steps, y] = [axis.planned(percents), scale(0, 100)];
  const strips = ["hold", "charge", "discharge"].map((mode) =>
    axis.area(`mode ${mode}`, steps.filter((_, slot) => modes[slot] === mode), () => 88, () => 100),
  );
  return {
    shapes: [axis.curve("faint", steps, y, true), ...strips, axis.curve("state", steps, y)],
    scale: [format.percent(100)],
    read: (slot) => known(format.percent(percents[slot]), modes[slot] && format.text(`mode_${modes[slot]}`)),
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
    scale: [`${format.temperature(low, 0)} – ${format.temperature(high, 0)}`],
    read: (slot) =>
      known(
        format.temperature(planned[slot]),
        slot < lows.length && format.text("band", { low: format.temperature(lows[slot]), high: format.temperature(highs[slot]) }),
      ),
  };
}
