/** The page's statement of a month: the bill of each flat that the user may see, and the building's own. */

import { Draft, button } from "./choices.js";
import { html } from "./dom.js";
import { downloadCsv } from "./download.js";
import { Report } from "./report.js";
import { notice } from "./summary.js";

/** @typedef {import("./format.js").Format} Format */

export class BillsReport extends Report {
  #draft = new Draft(() => this.load());

  message = () => ({ type: "hearthwatt/get_statement", month: this.#draft.get("month") });

  /** @type {(reply: Bills, format: Format) => (HTMLElement | false)[]} */
  content = ({ currency, months, month, bills, whole, download }, format) => {
    const { text } = format;
    const title = html("header", {}, html("h2", {}, text("tab_statement")));
    if (!month) return [title, notice("info", text("no_savings"))];
    const [monthList] = this.#draft.select("month", text("month"), months.map((each) => [each, format.bareMonth.format(Date.parse(each))]), month);
    const save = () => this.attempt(this.hass && downloadCsv(this.hass, format, download, { month }));
    const shown = whole ? [...bills, { ...whole, name: text("bill_whole") }] : bills;
    return [
      title,
      html("div", { class: "actions home" }, html("div", { class: "field" }, monthList), button("download", text("download_csv"), "download", save)),
      this.refusal !== "" && notice("error", this.refusal),
      html("div", { class: "tables" }, ...shown.map((bill) => table(bill, currency, format))),
      html("p", { class: "help" }, text("bill_help")),
    ];
  };
}

/** @type {(bill: Bill, currency: string, format: Format) => HTMLElement} */
function table(bill, currency, format) {
  const { text, energy } = format;
  /** @type {(key: string, cents: number, note?: string) => HTMLElement} */
  const line = (key, cents, note) => html("tr", {}, html("th", { scope: "row" }, text(key), note && html("small", {}, note)), html("td", {}, format.money(cents / 100, currency)));
  const lines = [
    line("bill_grid", bill.grid_cost, text("bill_energy", { bought: energy(bill.grid_import_kwh), sold: energy(bill.grid_export_kwh) })),
    line("bill_trade", bill.trade_cost, text("bill_energy", { bought: energy(bill.bought_kwh), sold: energy(bill.sold_kwh) })),
    bill.fuel_cost !== 0 && line("bill_fuel", bill.fuel_cost),
    bill.peak_cost !== 0 && line("peak_and_standing", bill.peak_cost),
  ];
  return html("table", { class: "bill" }, html("caption", {}, bill.name), html("tbody", {}, ...lines), html("tfoot", {}, line("total", bill.total)));
}
