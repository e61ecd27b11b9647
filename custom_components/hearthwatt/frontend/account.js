/** Tables of a home's account. Money is in cents, so each table adds up to its total. */

import { html } from "./dom.js";

/** @typedef {import("./format.js").Format} Format */
/** @typedef {{label: string | HTMLElement, cost: number, saving: number, note?: string}} Row */

const SOURCES = ["grid", "sun", "battery", "neighbours", "exported"];

/** Each row has a bar for its saving. @type {(title: string, rows: Row[], currency: string, format: Format) => HTMLElement} */
export function moneyTable(title, rows, currency, format) {
  const most = Math.max(...rows.map(({ saving }) => Math.abs(saving)), 1);
  /** @type {(row: Row, bar?: HTMLElement) => HTMLElement} */
  const line = ({ label, cost, saving }, bar) =>
    html("tr", {}, html("th", { scope: "row" }, label), html("td", { class: "bar" }, bar), ...[cost, saving].map((cents) => html("td", {}, format.money(cents / 100, currency))));
  const lines = rows.flatMap((row) => [
    line(row, html("i", { class: row.saving < 0 ? "dear" : "cheap", style: `width:${(100 * Math.abs(row.saving)) / most}%` })),
    !!row.note && html("tr", {}, html("td", { class: "sources", colspan: "4" }, row.note)),
  ]);
  /** @param {"cost" | "saving"} key */
  const sum = (key) => rows.reduce((all, row) => all + row[key], 0);
  const head = html("tr", {}, html("td", { colspan: "2" }), ...["account_cost", "account_saving"].map((key) => html("th", { scope: "col" }, format.text(key))));
  const foot = line({ label: format.text("total"), cost: sum("cost"), saving: sum("saving") });
  return html("table", { class: "money" }, html("caption", {}, title), html("thead", {}, head), html("tbody", {}, ...lines), html("tfoot", {}, foot));
}

/** Names every row that an account can have. @type {(devices: Record<string, string>, format: Format) => [string, string][]} */
export const rowNames = (devices, { text }) => Object.entries({ ...devices, "": text("removed_devices"), rest: text("rest_of_home"), charges: text("peak_and_standing"), trade: text("bill_trade") });

/** Each row also says where its energy came from. @type {(title: string, account: Record<string, Figures>, devices: Record<string, string>, currency: string, format: Format) => HTMLElement} */
export function deviceTable(title, account, devices, currency, format) {
  const listed = rowNames(devices, format).filter(([id]) => id in account);
  return moneyTable(title, listed.map(([id, label]) => ({ ...account[id], label, note: sources(account[id], format) })), currency, format);
}

/** @type {(figures: Figures, format: Format) => string} */
function sources(figures, format) {
  const words = SOURCES.flatMap((source) => {
    const kwh = figures[`${source}_kwh`];
    const isGiven = source === "battery" && kwh < 0;
    const energy = format.energy(isGiven ? -kwh : kwh);
    return Math.abs(kwh) < 0.05 ? [] : [format.text(isGiven ? "source_given" : `source_${source}`, { energy })];
  });
  return words.join(" · ");
}
