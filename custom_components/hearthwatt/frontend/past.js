/** The page's view of a past day: its prices and what was measured, and what Hearthwatt did and why. */

import { deviceTable } from "./account.js";
import { Axis, QUARTER, scale, valueAt } from "./axis.js";
import { Chart } from "./chart.js";
import { addDays, button } from "./choices.js";
import { html } from "./dom.js";
import { look, priceAreas } from "./lanes.js";
import { Report } from "./report.js";
import { notice } from "./summary.js";

export class PastDays extends Report {
  /** @type {string | undefined} */
  #date;

  message = () => ({ type: "hearthwatt/get_day", date: this.#date });

  /** @type {(day: Day, format: import("./format.js").Format) => (HTMLElement | false)[]} */
  content = (day, format) => {
    /** @type {(key: string, symbol: string, days: number, end: string) => HTMLElement} */
    const turn = (key, symbol, days, end) => {
      const made = button(key, "", symbol, () => {
        this.#date = addDays(day.date, days);
        this.load();
      });
      made.toggleAttribute("data-repeats");
      return Object.assign(made, { ariaLabel: format.text(key), disabled: day.date === end });
    };
    const title = html("h2", {}, format.bareDate.format(Date.parse(day.date)));
    const names = Object.fromEntries(day.devices.map(({ id, name }) => [id, name]));
    const recorded = day.prices.some((price) => price !== null);
    return [
      html("header", {}, title, html("div", { class: "actions" }, turn("day_before", "chevron-left", -1, day.first), turn("day_after", "chevron-right", 1, day.last))),
      recorded && chart(day, format),
      day.entries.length > 0 && html("p", { class: "help" }, format.text("diary_help")),
      day.entries.length ? diary(day, format) : notice("info", format.text(recorded ? "nothing_done" : "not_recorded")),
      Object.keys(day.account).length > 0 && html("div", { class: "tables" }, deviceTable(format.text("by_device"), day.account, names, day.currency, format)),
    ];
  };
}

/** @type {(day: Day, format: import("./format.js").Format) => HTMLElement} */
function chart(day, format) {
  const start = Date.parse(day.start);
  const axis = new Axis(start, start, start + day.prices.length * QUARTER, QUARTER);
  /** @param {(number | null)[]} series */
  const steps = (series) => axis.planned(series.map((value) => value ?? NaN)).filter(({ value }) => !Number.isNaN(value));
  /** @type {(series: Step[], words: (value: number) => string) => Lane["read"]} */
  const reader = (series, words) => (moment) => [valueAt(series, moment)].flatMap((value) => (value === undefined ? [] : [words(value)]));
  const [prices, bare] = [steps(day.prices), { note: "", scale: [], tall: false }];
  /** @type {Lane[]} */
  const lanes = day.devices.flatMap(({ id, name, kind, kwh }) => {
    const kw = steps(kwh).map((step) => ({ ...step, value: 4 * step.value }));
    const all = kw.map(({ value }) => value);
    const shapes = [axis.area("done", kw, scale(Math.min(...all, 0), Math.max(...all, 0.1)))];
    const now = () => format.energy(all.reduce((sum, each) => sum + Math.max(each, 0) / 4, 0));
    return kw.length ? [{ ...bare, ...look(kind), key: id, name, shapes, now, read: reader(kw, format.power) }] : [];
  });
  const read = reader(prices, (price) => `${format.price(price, day.currency)}/kWh`);
  lanes.unshift({ ...bare, key: "prices", kind: "prices", icon: "cash", name: format.text("price"), tall: true, shapes: priceAreas(axis, prices), now: () => "", read });
  const made = new Chart({ axis, format }, lanes, () => [], () => {});
  made.show(null);
  return made.element;
}

/** @type {(day: Day, format: import("./format.js").Format) => HTMLElement} */
function diary({ entries, devices, currency }, format) {
  const lines = [...entries].reverse().map(({ device, reason, start, end, kwh, worth }) => {
    const [from, to] = [start, end].map((moment) => format.clock.format(Date.parse(moment)));
    const figures = Math.abs(kwh) >= 0.01 && format.text(kwh > 0 ? "took_at" : "gave_at", { energy: format.energy(Math.abs(kwh)), price: format.price(worth / kwh, currency) });
    return html(
      "li",
      {},
      html("time", {}, `${from} – ${to}`),
      html("b", {}, devices.find(({ id }) => id === device)?.name),
      html("span", {}, format.reason(reason, currency, { seenFrom: Date.parse(start), why: true })),
      figures && html("small", {}, figures),
    );
  });
  return html("ol", { class: "diary" }, ...lines);
}
