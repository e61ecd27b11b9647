/** The page's view of the measured savings: by device, and by month and day. Every table adds up to the total. */

import { html } from "./dom.js";
import { Report } from "./report.js";
import { notice } from "./summary.js";

/** @typedef {Statement["periods"]} Rows */

/** @type {(rows: Rows, device?: string) => number} */
const cents = (rows, device) => rows.flatMap((row) => Object.entries(row.cents)).reduce((sum, [key, each]) => sum + ((device ?? key) === key ? each : 0), 0);

export class SavingsReport extends Report {
  /** The month whose days are shown. @type {string | undefined} */
  #month;

  message = () => ({ type: "hearthwatt/get_savings" });

  /** @type {(statement: Statement, format: import("./format.js").Format) => (HTMLElement | false)[]} */
  content = ({ currency, devices, periods }, format) => {
    const { text } = format;
    /** @param {number} amount */
    const money = (amount) => format.money(amount / 100, currency);
    const total = html("dl", {}, html("div", { class: cents(periods) > 0 ? "saving" : "" }, html("dt", {}, text("saved_in_all")), html("dd", {}, money(cents(periods)))));
    const head = [html("header", {}, html("h2", {}, text("tab_savings")), total), html("p", { class: "help" }, text("savings_help"))];
    if (!periods.length) return [...head, notice("info", text("no_savings"))];

    /** @type {(title: string, rows: [string | HTMLElement, number][]) => HTMLElement} */
    const table = (title, rows) => {
      const most = Math.max(...rows.map(([, amount]) => Math.abs(amount)), 1);
      /** @type {(label: string | HTMLElement, amount: number, bar?: HTMLElement) => HTMLElement} */
      const line = (label, amount, bar) => html("tr", {}, html("th", { scope: "row" }, label), html("td", { class: "bar" }, bar), html("td", {}, money(amount)));
      const lines = rows.map(([label, amount]) => line(label, amount, html("i", { class: amount < 0 ? "dear" : "cheap", style: `width:${(100 * Math.abs(amount)) / most}%` })));
      const sum = rows.reduce((all, [, amount]) => all + amount, 0);
      return html("table", {}, html("caption", {}, title), html("tbody", {}, ...lines), html("tfoot", {}, line(text("total"), sum)));
    };
    /** @type {(rows: Rows) => [string, number][]} */
    const byDevice = (rows) =>
      Object.entries({ ...devices, "": text("removed_devices") }).flatMap(([id, name]) => (id || cents(rows, id) ? [[name, cents(rows, id)]] : []));
    /** @param {string} month */
    const inMonth = (month) => periods.filter(({ period }) => period.slice(0, 7) === month);
    /** @param {string} month */
    const named = (month) => (month ? format.bareMonth.format(Date.parse(month)) : text("earlier"));
    const months = [...new Set(periods.map(({ period }) => period.slice(0, 7)))].reverse();
    const shown = this.#month ?? months[0];
    /** @param {string} month */
    const choose = (month) => {
      const click = () => {
        this.#month = month;
        this.load();
      };
      return html("button", { click, "aria-pressed": String(month === shown), "data-focus": `month ${month}` }, named(month));
    };
    const days = inMonth(shown).filter(({ period }) => period.length > 7).reverse();
    const tables = [
      table(text("by_month"), months.map((month) => [choose(month), cents(inMonth(month))])),
      table(text("by_device"), byDevice(periods)),
      days.length > 0 && table(text("by_day", { month: named(shown) }), days.map((row) => [format.bareDate.format(Date.parse(row.period)), cents([row])])),
      months.length > 1 && table(text("by_device_in", { month: named(shown) }), byDevice(inMonth(shown))),
    ];
    return [...head, html("div", { class: "tables" }, ...tables)];
  };
}
