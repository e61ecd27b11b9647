/** What opens beneath a device's lane: its runs, their cost, and what the user may ask of it. */

import { html, icon } from "./dom.js";

const MOST_PERIODS = 4;
/** The overrides that get a button, with their icons. @type {Record<string, string>} */
const MODES = { on: "play", off: "pause", charge: "battery-charging", hold: "battery-lock" };

/**
 * @param {import("./lanes.js").Scene} scene
 * @param {Device} device
 * @param {Controls | undefined} controls
 * @param {Hass} hass
 * @param {(action: string, data: object) => void} perform
 */
export function details({ plan, format }, device, controls, hass, perform) {
  const runs = device.periods.slice(0, MOST_PERIODS).map(({ start, end }) => format.span(Date.parse(start), Date.parse(end)));
  const more = device.periods.length - runs.length;
  const saved = plan.savings?.measured.devices.find(({ device_id }) => device_id === device.device_id)?.saving;
  const facts = [
    ...(device.level_percent ? [] : [...runs, ...(more ? [format.text("more", { count: String(more) })] : [])]),
    ...(device.cost ? [format.text(device.cost < 0 ? "earns" : "costs", { amount: format.money(Math.abs(device.cost), plan.currency) })] : []),
    ...(saved ? [format.text("saved", { amount: format.money(saved, plan.currency) })] : []),
  ];
  const offered = controls ? actions(format, device, controls, hass, perform).filter(Boolean) : [];
  return html(
    "div",
    { class: "details" },
    facts.length > 0 && html("ul", {}, ...facts.map((fact) => html("li", {}, fact))),
    controls?.entities.control && !device.control && html("p", {}, format.text("advice_only")),
    offered.length > 0 && html("div", { class: "actions" }, ...offered),
  );
}

/**
 * @param {import("./format.js").Format} format
 * @param {Device} device
 * @param {Controls} controls
 * @param {Hass} hass
 * @param {(action: string, data: object) => void} perform
 */
function actions({ text }, device, { entities, modes, held, waiting, running }, hass, perform) {
  /** @type {(key: string, symbol: string, click: () => void) => HTMLElement} */
  const button = (key, symbol, click) => html("button", { class: key, click, "data-focus": key }, icon(symbol), text(key));
  /** @param {string} entity_id */
  const press = (entity_id) => () => perform("button.press", { entity_id });
  /** @param {string} mode */
  const override = (mode) => () => perform("hearthwatt.override", { device_id: device.device_id, mode });
  const overrides = entities.run_now || !device.control ? [] : modes.filter((mode) => Object.hasOwn(MODES, mode));

  return [
    entities.run_now && !running && button("run_now", "play", press(entities.run_now)),
    entities.request_run && !waiting && button("request_run", "clock-plus-outline", press(entities.request_run)),
    entities.cancel_run && waiting && button("skip", "skip-next", press(entities.cancel_run)),
    ...overrides.map((mode) => button(`override_${mode}`, MODES[mode], override(mode))),
    held && modes.length > 0 && button("override_auto", "autorenew", override("auto")),
    entities.ready_by && readyBy(entities.ready_by),
    entities.control && control(entities.control),
  ];

  /** A form, as a time field reports every digit that is typed. @param {string} entity_id */
  function readyBy(entity_id) {
    const value = hass.states[entity_id]?.state.match(/^\d\d:\d\d/)?.[0];
    const field = /** @type {HTMLInputElement} */ (html("input", { type: "time", required: true, value, "data-focus": "ready_by" }));
    /** @param {SubmitEvent} event */
    const submit = (event) => {
      event.preventDefault();
      field.defaultValue = field.value;
      perform("time.set_value", { entity_id, time: field.value });
    };
    return html("form", { submit }, html("label", {}, text("ready_by"), field), html("button", { "data-focus": "set" }, text("set")));
  }

  /** @param {string} entity_id */
  function control(entity_id) {
    const click = () => perform(device.control ? "switch.turn_off" : "switch.turn_on", { entity_id });
    const state = { role: "switch", "aria-checked": String(device.control), "data-focus": "control" };
    return html("button", { ...state, click }, text("control"), html("i"));
  }
}
