/** The page's view of the account: cost and saving by device, and by month and day. */

import { deviceTable, moneyTable, rowNames } from "./account.js";
import { button } from "./choices.js";
import { html } from "./dom.js";
import { downloadCsv } from "./download.js";
import { Report } from "./report.js";
import { notice } from "./summary.js";

/** Adds up the periods that begin with a text. @type {(rows: Statement["periods"], start: string | undefined, device?: string) => number} */
function cents(rows, start, device) {
  const chosen = rows.filter(({ period }) => start === undefined || (start ? period.startsWith(start) : !period));
  const amounts = chosen.flatMap((row) => (device === undefined ? Object.values(row.cents) : (row.cents[device] ?? 0)));
  return amounts.reduce((sum, each) => sum + each, 0);
}

export class SavingsReport extends Report {
  /** The month whose days are shown. @type {string | undefined} */
  #month;

  message = () => ({ type: "hearthwatt/get_savings", month: this.#month });

  /** @type {(statement: Statement, format: import("./format.js").Format) => (HTMLElement | false)[]} */
  content = ({ currency, devices, periods, costs, month: shown, account, download }, format) => {
    const { text } = format;
    /** @type {(label: string | HTMLElement, start?: string, device?: string) => import("./account.js").Row} */
    const row = (label, start, device) => ({ label, cost: cents(costs, start, device), saving: cents(periods, start, device) });
    const { saving } = row("");
    const total = html("dl", {}, html("div", { class: saving > 0 ? "saving" : "" }, html("dt", {}, text("saved_in_all")), html("dd", {}, format.money(saving / 100, currency))));
    const head = [html("header", {}, html("h2", {}, text("tab_savings")), total), html("p", { class: "help" }, text("savings_help"))];
    if (shown === null) return [...head, notice("info", text("no_savings"))];

    /** @param {string} month */
    const named = (month) => (month ? format.bareMonth.format(Date.parse(month)) : text("earlier"));
    /** @param {string} month */
    const choose = (month) => {
      const click = () => {
        this.#month = month;
        this.load();
      };
      return html("button", { click, "aria-pressed": String(month === shown), "data-focus": `month ${month}` }, named(month));
    };
    /** @type {(key: string, month: string) => HTMLElement} */
    const save = (key, month) => button(key, text(key, { month: named(month) }), "download", () => this.attempt(this.hass && downloadCsv(this.hass, format, download, { month })));
    const listed = periods.map(({ period }) => period).reverse();
    const months = [...new Set(listed.map((period) => period.slice(0, 7)))];
    const days = listed.filter((period) => period.length > 7 && period.slice(0, 7) === shown);
    const byDevice = rowNames(devices, format).flatMap(([id, name]) => [row(name, undefined, id)].filter((each) => id in devices || each.cost || each.saving));
    const tables = [
      moneyTable(text("by_month"), months.map((month) => row(choose(month), month)), currency, format),
      months.length > 1 && moneyTable(text("by_device"), byDevice, currency, format),
      deviceTable(text("by_device_in", { month: named(shown) }), account, devices, currency, format),
      days.length > 0 && moneyTable(text("by_day", { month: named(shown) }), days.map((day) => row(format.bareDate.format(Date.parse(day)), day)), currency, format),
    ];
    return [
      ...head,
      html("div", { class: "tables" }, ...tables),
      html("div", { class: "actions home" }, save("download_days", ""), shown !== "" && save("download_quarters", shown)),
      this.refusal !== "" && notice("error", this.refusal),
    ];
  };
}
