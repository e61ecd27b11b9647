/** What stands above and below the chart: the figures, the warnings and the legend. */

import { html, icon } from "./dom.js";

/** @typedef {import("./lanes.js").Scene} Scene */

/** @type {(level: "info" | "warning" | "error", ...words: string[]) => HTMLElement} */
export const notice = (level, ...words) =>
  html(
    "p",
    { class: `notice ${level}`, role: level === "error" && "alert" },
    icon(level === "info" ? "information-outline" : "alert-outline"),
    html("span", {}, ...words),
  );

/**
 * @param {Scene} scene
 * @param {Live} [live]
 */
export function figures({ plan, axis, format }, live) {
  const { text } = format;
  /** @param {number} amount */
  const money = (amount) => format.money(amount, plan.currency);
  /** @type {(key: string, label: string, amount: string, title?: string) => HTMLElement} */
  const figure = (key, label, amount, title) => html("div", { class: key, title }, html("dt", {}, label), html("dd", {}, amount));
  /** @type {(label: string, amount: number, title?: string) => HTMLElement} */
  const saving = (label, amount, title) => figure(amount >= 0.005 ? "saving" : "", label, money(amount), title);
  const price = live?.price?.buy ?? plan.prices.buy[Math.max(axis.slot(Date.now()), 0)] ?? plan.prices.buy[0];
  const hours = format.number((plan.times.length * plan.slot_minutes) / 60, 0);
  const { expected, measured } = plan.savings ?? {};
  const range = expected && money(expected.low) !== money(expected.high) ? { low: money(expected.low), high: money(expected.high) } : null;
  return html(
    "dl",
    {},
    figure("price", text(live?.price?.spike ? "price_spike" : "price_now"), format.price(price, plan.currency)),
    figure("cost", text("planned_cost", { hours }), money(plan.cost)),
    expected && saving(text("saving"), expected.saving, range ? text("saving_range", range) : undefined),
    typeof plan.building?.gain === "number" && saving(text("trade_gain"), plan.building.gain),
    measured?.since && saving(text("saved_since", { date: format.date.format(Date.parse(measured.since)) }), measured.saving),
  );
}

/** What a pause brings is one warning with no figures, as those would tell only where the plan ends. @param {Scene} scene */
export function shortfalls(scene) {
  const { plan, format } = scene;
  const waiting = new Set(plan.shortfalls.filter(({ paused }) => paused).map(({ name }) => name));
  return [waiting.size > 0 && notice("warning", format.text("short_paused", { names: [...waiting].join(", ") })), ...otherShortfalls(scene)];
}

/** One warning for each device and kind of shortfall: the largest, as a room can have dozens. @param {Scene} scene */
function otherShortfalls({ plan, format }) {
  const others = plan.shortfalls.filter(({ paused }) => !paused);
  const largest = others.filter((each) => {
    const alike = others.filter(({ name, what }) => name === each.name && what === each.what);
    return each === alike.reduce((worst, other) => (other.amount > worst.amount ? other : worst));
  });
  return largest.map(({ name, what, amount, unit, start, end }) => {
    if (unit === "slots") [amount, unit] = [amount * plan.slot_minutes, "min"];
    if (unit === "K") [amount, unit] = format.fahrenheit ? [amount * 1.8, "°F"] : [amount, "°C"];
    const values = { amount: `${format.number(amount, unit === "min" ? 0 : amount < 0.1 ? 2 : 1)} ${unit}` };
    const words = format.text(`short_${what}`, values, "short_other");
    const when = format.span(Date.parse(start), Date.parse(end));
    return notice("warning", `${name}: ${words} (${when})`);
  });
}

/**
 * Explains the marks that are in use.
 * @param {Scene} scene
 * @param {HTMLElement} chart
 */
export function legend({ format }, chart) {
  const marks = {
    cheap: ".cheap",
    dear: ".dear",
    estimated: ".estimated",
    made: ".made",
    measured: ".measured",
    traded: ".traded",
    mode_charge: ".mode_charge",
    mode_hold: ".mode_hold",
    mode_discharge: ".mode_discharge",
    asked: ".asked",
  };
  const used = Object.entries(marks).filter(([, selector]) => chart.querySelector(`:is(path, .strip)${selector}:not([d=""])`));
  const entries = [...used.map(([key]) => key), "plan_line"].map((key) => html("li", { class: key }, format.text(`mark_${key}`, {}, key)));
  return html("ul", { class: "legend", "aria-hidden": "true" }, ...entries);
}
