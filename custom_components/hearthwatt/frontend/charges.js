/** The page's log of charges: a month at a time, of all cars or of one, and as a file. */

import { Draft, button } from "./choices.js";
import { html } from "./dom.js";
import { downloadCsv } from "./download.js";
import { Report } from "./report.js";
import { notice } from "./summary.js";

/** @typedef {import("./format.js").Format} Format */
/** @typedef {import("./choices.js").Option} Option */

export class ChargesReport extends Report {
  #draft = new Draft(() => this.load());

  message = () => ({ type: "hearthwatt/get_charges", month: this.#draft.get("month") });

  /** @type {(log: ChargeLog, format: Format) => (HTMLElement | false)[]} */
  content = (log, format) => {
    const { text } = format;
    const title = html("h2", {}, text("tab_charges"));
    const help = html("p", { class: "help" }, text("charges_help"));
    if (!log.month) return [html("header", {}, title), help, notice("info", text("no_charges"))];

    /** @type {Option[]} */
    const months = log.months.map((month) => [month, format.bareMonth.format(Date.parse(month))]);
    const cars = Object.entries({ ...Object.fromEntries(log.charges.map(({ car, name }) => [car, name])), ...log.cars, guest: text("guest") });
    const [monthList, month] = this.#draft.select("month", text("month"), [...months, ["all", text("all_months")]], log.month);
    const [carList, car] = this.#draft.select("car", text("car"), [["", text("all_cars")], ...cars], "");
    const charges = log.charges.filter((each) => !car || each.car === car).reverse();
    const save = () => this.attempt(this.hass && downloadCsv(this.hass, format, log.download, { month: month === "all" ? "" : month, car }));
    return [
      html("header", {}, title, totals(charges, log.currency, format)),
      html("div", { class: "actions home" }, html("div", { class: "field" }, monthList, carList), button("download", text("download_csv"), "download", save)),
      this.refusal !== "" && notice("error", this.refusal),
      charges.length ? html("ol", { class: "diary charges" }, ...charges.map((each) => this.#line(each, log, format))) : notice("info", text("no_charges")),
      help,
    ];
  };

  /** @type {(charge: Charge, log: ChargeLog, format: Format) => HTMLElement} */
  #line = (charge, { cars, currency }, format) => {
    const [start, end] = [charge.start, charge.end].map(Date.parse);
    const sameDay = format.isoDate.format(start) === format.isoDate.format(end);
    const times = `${format.dateAndClock.format(start)} – ${(sameDay ? format.clock : format.dayAndClock).format(end)}`;
    const words = charge.kwh ? format.text("charge_figures", figures([charge], currency, format)) : format.text("charge_begun");
    /** @param {Event & {target: HTMLSelectElement}} event */
    const change = (event) => this.attempt(this.hass?.callWS({ type: "hearthwatt/correct_charge", config_entry_id: this.entryId, charge: charge.id, car: event.target.value }));
    /** @type {Record<string, string>} */
    const names = { ...cars, [charge.car]: charge.name, guest: format.text("guest") };
    const options = Object.entries(names).map(([value, name]) => html("option", { value, selected: value === charge.car }, name));
    const picker = charge.correctable && html("select", { change, "aria-label": `${format.text("car")}, ${times}`, "data-focus": charge.id }, ...options);
    return html("li", {}, html("time", {}, times), html("b", {}, picker || names[charge.car]), html("span", {}, words));
  };
}

/** Adds charges up, in words. @type {(charges: Charge[], currency: string, format: Format) => Record<string, string>} */
function figures(charges, currency, format) {
  /** @param {"kwh" | "own_kwh" | "cost" | "saving"} key */
  const sum = (key) => charges.reduce((all, each) => all + each[key], 0);
  return {
    energy: format.energy(sum("kwh")),
    sun: format.percent((100 * sum("own_kwh")) / (sum("kwh") || 1)),
    cost: format.money(sum("cost"), currency),
    saving: format.money(sum("saving"), currency),
  };
}

/** @type {(charges: Charge[], currency: string, format: Format) => HTMLElement} */
function totals(charges, currency, format) {
  const parts = Object.entries(figures(charges, currency, format));
  return html("dl", {}, ...parts.map(([key, value]) => html("div", {}, html("dt", {}, format.text(`charges_${key}`)), html("dd", {}, value))));
}
