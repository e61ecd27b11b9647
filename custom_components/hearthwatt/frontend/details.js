/** What opens beneath a device's lane: its runs, their cost, and what the user may ask of it. */

import { QUARTER } from "./axis.js";
import { isDisplaced, tripForm, trips } from "./cars.js";
import { addDays, button, clocks, field, next } from "./choices.js";
import { html } from "./dom.js";
import { wish } from "./wishes.js";

const MOST_PERIODS = 4;
const MINUTES = [15, 30, 60, 120, 180, 240, 360, 480, 720, 1440, 2880, 10080];
/** The overrides that get a button, with their icons. Any other gets one while it holds. @type {Record<string, string>} */
const MODES = { on: "play", off: "pause", charge: "battery-charging", hold: "battery-lock", comfort: "sofa", eco: "leaf" };

/** @typedef {import("./wishes.js").Desk} Desk */
/** @typedef {import("./choices.js").Option} Option */

/**
 * @param {Plan} plan
 * @param {Device} device
 * @param {Controls | undefined} controls
 * @param {Desk} desk
 */
export function details(plan, device, controls, desk) {
  const { format, draft } = desk;
  const runs = device.periods.slice(0, MOST_PERIODS).map(({ start, end }) => format.span(Date.parse(start), Date.parse(end)));
  const more = device.periods.length - runs.length;
  const saved = plan.savings?.measured.devices.find(({ device_id }) => device_id === device.device_id)?.saving;
  const times = [...runs, ...(more ? [format.text("more", { count: String(more) })] : [])].join(", ");
  const facts = [
    ...(times && !device.mode ? [format.text("planned_runs", { times })] : []),
    ...(device.cost ? [format.text(device.cost < 0 ? "earns" : "costs", { amount: format.money(Math.abs(device.cost), plan.currency) })] : []),
    ...(saved ? [format.text("saved", { amount: format.money(saved, plan.currency) })] : []),
  ];
  /** @param {(HTMLElement | false | undefined | "")[]} parts */
  const row = (parts) => parts.some(Boolean) && html("div", { class: "actions" }, ...parts);
  return html(
    "div",
    { class: "details" },
    facts.length > 0 && html("ul", {}, ...facts.map((fact) => html("li", {}, fact))),
    controls?.entities.control && !device.control && html("p", {}, format.text("advice_only")),
    trips(device, controls, desk),
    controls && row(actions(device, controls, desk)),
    controls?.wiring && wiring(controls.wiring, desk),
    controls && draft.get("form") === "once" && onceForm(device, controls, desk),
    controls && draft.get("form") === "trip" && tripForm(device, controls, desk),
    controls && draft.get("form") === "release" && releaseForm(plan, controls, desk),
    controls && device.control && !controls.paused && !isDisplaced(device, plan) && row(overrides(device, controls, desk)),
  );
}

/** How its meters are taken to be wired, with the switch that corrects it. @type {(wiring: NonNullable<Controls["wiring"]>, desk: Desk) => HTMLElement} */
function wiring({ key, holds, is_owners, entity_id }, { format, perform }) {
  const words = format.text(is_owners ? "wiring_set" : "wiring_found", { what: format.text(`wiring_${key}`) });
  const click = () => perform(holds ? "switch.turn_off" : "switch.turn_on", { entity_id });
  const state = { role: "switch", "aria-checked": String(holds), "data-focus": "wiring" };
  return html("div", { class: "actions" }, entity_id ? html("button", { ...state, click }, words, html("i")) : holds && html("p", {}, words));
}

/** The lines for a device's wishes that its reason does not name. They show whether or not it is open. @type {(device: Device, controls: Controls | undefined, desk: Desk) => HTMLElement[]} */
export function deviceWishes({ device_id }, controls, { format, perform }) {
  if (!controls) return [];
  const { text, when } = format;
  /** @type {(action: string, data?: object) => HTMLElement | false} */
  const cancel = (action, data) => controls.modes.length > 0 && button("cancel", text("cancel"), "", () => perform(action, { device_id, ...data }));
  const lines = controls.overrides
    .filter(({ in_force }) => !in_force)
    .map(({ mode, start, until }) => {
      const words = text("later", { what: text(`later_${controls.mode_names[mode] ?? mode}`, {}, `override_${mode}`), times: format.span(Date.parse(start), Date.parse(until)) });
      return wish("clock-outline", words, cancel("hearthwatt.override", { mode: "auto", start }));
    });
  if (!controls.request) return lines;
  const { target_percent: percent, energy_kwh: kwh, ready_by, keep_until } = controls.request;
  const values = { amount: percent === null ? format.energy(kwh ?? 0) : format.percent(percent), time: when(Date.parse(ready_by)) };
  const words = keep_until ? text("once_kept", { ...values, until: when(Date.parse(keep_until)) }) : text("once_by", values);
  const said = controls.paused ? `${words}. ${text("pause_first")}` : words;
  return [wish("flag-checkered", said, cancel("hearthwatt.cancel_run")), ...lines];
}

/** @type {(device: Device, controls: Controls, desk: Desk) => (HTMLElement | false | undefined | "")[]} */
function actions(device, { entities, request_fields, paused, waiting, running }, desk) {
  const { format, hass, draft, perform } = desk;
  const { text } = format;
  /** @param {string} entity_id */
  const press = (entity_id) => () => perform("button.press", { entity_id });
  const once = device.mode ? "fill" : "once";
  return [
    entities.run_now && !running && !paused && button("run_now", text("run_now"), "play", press(entities.run_now)),
    entities.request_run && !waiting && button("request_run", text("request_run"), "clock-plus-outline", press(entities.request_run)),
    entities.cancel_run && waiting && button("skip", text("skip"), "skip-next", press(entities.cancel_run)),
    request_fields.length > 0 && button("once", text(once), "flag-checkered", () => draft.toggle("once"), { expanded: draft.get("form") === "once" }),
    request_fields.length > 0 && device.trips && button("add_trip", text("add_trip"), "map-marker-plus", () => draft.toggle("trip"), { expanded: draft.get("form") === "trip" }),
    entities.comfort && thermostat(entities.comfort, desk),
    entities.ready_by && readyBy(entities.ready_by),
    entities.control && control(entities.control),
  ];

  /** @param {string} entity_id */
  function readyBy(entity_id) {
    const usual = usualClock(hass, entity_id);
    const [list, time] = draft.select("ready_by", text("ready_by"), clocks(format, usual), usual);
    return field(text("ready_by"), list, time !== usual && button("set", text("set"), "", () => perform("time.set_value", { entity_id, time })));
  }

  /** Turning it off asks first, as handing a device back can start it. @param {string} entity_id */
  function control(entity_id) {
    const click = () => (device.control ? draft.toggle("release") : perform("switch.turn_on", { entity_id }));
    const state = { role: "switch", "aria-checked": String(device.control), "data-focus": "control" };
    return html("button", { ...state, click }, text("control"), html("i"));
  }
}

/** @type {(hass: Hass, entity_id: string | undefined) => string} */
const usualClock = (hass, entity_id) => hass.states[entity_id ?? ""]?.state.match(/^\d\d:\d\d/)?.[0] ?? "18:00";

/** Moves the comfort band as a whole; of a setback band, only the end that is defended. @type {(entity_id: string, desk: Desk) => HTMLElement | undefined} */
function thermostat(entity_id, { format, hass, perform }) {
  const state = hass.states[entity_id];
  const { target_temp_low: low, target_temp_high: high, period } = state?.attributes ?? {};
  if (typeof low !== "number" || typeof high !== "number") return undefined;
  const moves = [period === "comfort" || state?.state !== "cool", period === "comfort" || state?.state === "cool"];
  /** @type {(key: string, symbol: string, sign: number) => HTMLElement} */
  const step = (key, symbol, sign) => {
    const [target_temp_low, target_temp_high] = [low, high].map((end, index) => end + (moves[index] ? sign * (format.fahrenheit ? 1 : 0.5) : 0));
    const made = button(key, "", symbol, () => perform("climate.set_temperature", { entity_id, target_temp_low, target_temp_high }));
    made.toggleAttribute("data-repeats");
    return Object.assign(made, { ariaLabel: format.text(key) });
  };
  const band = `${format.number(low, 1)} – ${format.number(high, 1)} ${hass.config.unit_system.temperature}`;
  return html("div", { class: "field thermostat" }, step("cooler", "minus", -1), html("output", {}, band), step("warmer", "plus", 1));
}

/** @type {(device: Device, controls: Controls, desk: Desk) => (HTMLElement | false)[]} */
function overrides({ device_id }, { entities, modes, mode_names, held, overrides, hold_minutes, divisible }, { format, draft, perform }) {
  const { text } = format;
  if (!modes.length) return [];
  const first = Math.floor(Date.now() / QUARTER) + 1;
  const moments = Array.from({ length: 96 }, (_, index) => (first + index) * QUARTER);
  /** @type {Option[]} */
  const starts = moments.map((moment) => [new Date(moment).toISOString(), format.when(moment)]);
  /** @type {Option[]} */
  const lengths = [...new Set([...MINUTES, hold_minutes])].sort((a, b) => a - b).map((each) => [String(each), format.duration(each)]);
  const [startList, start] = draft.select("start", text("from"), [["", text("now_line")], ...starts], "");
  const [lengthList, minutes] = draft.select("length", text("for"), lengths, String(hold_minutes));
  const active = overrides.find(({ in_force }) => in_force)?.mode;
  /** @param {string} mode */
  const override = (mode) => () => perform("hearthwatt.override", { device_id, mode, start: start || undefined, duration: { minutes: Number(minutes) } });
  // With a start that has passed, the overrides that are still to come stay.
  const back = () => perform("hearthwatt.override", { device_id, mode: "auto", start: new Date(moments[0] - 2 * QUARTER).toISOString() });
  // A programme has its own length, so "Run now" says all there is to say of it.
  const runsNow = entities.run_now && !divisible && !start;
  const offered = modes.filter((mode) => mode === active || (Object.hasOwn(MODES, mode) && !(mode === "on" && runsNow)));
  /** @param {string} mode */
  const labelOf = (mode) =>
    mode === "on" && divisible && !start
      ? text("run_for", { length: format.duration(Number(minutes)) })
      : text(`${start ? "later" : "override"}_${mode_names[mode] ?? mode}`, {}, `override_${mode}`);
  return [
    field(text("from"), startList),
    field(text("for"), lengthList),
    ...offered.map((mode) => {
      const pressed = mode === active && !start;
      return button(`override_${mode}`, labelOf(mode), MODES[mode] ?? "hand-back-right", pressed ? back : override(mode), { pressed });
    }),
    held && button("override_auto", text("override_auto"), "autorenew", back),
  ];
}

/** @type {(device: Device, controls: Controls, desk: Desk) => HTMLElement} */
function onceForm({ device_id, plugged_in }, { entities, request_fields: fields, paused }, { format, hass, draft, perform }) {
  const { text } = format;
  const isGuest = plugged_in?.device_id === null;
  const byLevel = fields.includes("target_percent") && !isGuest;
  /** @type {Option[]} */
  const amounts = Array.from({ length: 20 }, (_, index) => 5 * (index + 1)).map((each) => [String(each), byLevel ? format.percent(each) : format.energy(each)]);
  const [list, amount] = draft.select(isGuest ? "guest amount" : "amount", text("amount"), amounts, byLevel ? "100" : "40");
  const [by, ready_by] = draft.moment("by", text("by"), format, 6, next(format, usualClock(hass, entities.ready_by)));
  const [kept, keep_until] = fields.includes("keep_until") ? draft.moment("keep", text("keep_until"), format, 7, `${addDays(ready_by, 1)} ${ready_by.slice(11)}`) : [];
  const data = { device_id, [byLevel ? "target_percent" : "energy_kwh"]: Number(amount), ready_by, keep_until };
  const send = button("confirm", text("plan_it"), "check", () => perform("hearthwatt.request_run", data));
  return html("div", { class: "form actions" }, paused && html("p", {}, text("pause_first")), field(text("amount"), list), by, kept, send);
}

/** @type {(plan: Plan, controls: Controls, desk: Desk) => HTMLElement} */
function releaseForm({ currency }, { entities, on_release }, { format, draft, perform }) {
  return html(
    "div",
    { class: "form actions", role: "alert" },
    html("p", {}, format.reason(on_release, currency)),
    button("confirm", format.text("turn_off"), "power", () => perform("switch.turn_off", { entity_id: entities.control })),
    button("keep_on", format.text("keep_on"), "", () => draft.toggle("release")),
  );
}
