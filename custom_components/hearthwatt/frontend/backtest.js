/** The page's view of a backtest: what Hearthwatt would have saved over the home's own past. */

import { html, icon } from "./dom.js";
import { download } from "./download.js";
import { Format } from "./format.js";
import { STYLES } from "./styles.js";
import { follow } from "./subscription.js";
import { notice } from "./summary.js";

const STRATEGIES = /** @type {const} */ (["no_control", "self_use", "planned", "perfect_foresight"]);
const PERIODS = [365, 90, 30];
const WHOLE_YEAR_DAYS = 330;

const OWN_STYLES = `
.ask { display: flex; flex-wrap: wrap; align-items: end; gap: 12px 16px; margin-top: 16px; }
.ask label { display: grid; gap: 2px; max-width: 100%; color: var(--soft); font-size: 12px; }
.ask :is(select, input) { height: 40px; padding: 0 10px; border: 1px solid var(--soft); border-radius: 8px; background: var(--paper);
  color: var(--ink); font: inherit; font-size: 14px; }
.ask button { display: flex; align-items: center; gap: 6px; height: 40px; padding: 0 18px; border-radius: 20px; background: var(--rule); font-weight: 500; }
.ask .go { background: var(--primary-color); color: var(--text-primary-color, #fff); }
progress { flex: 1 1 160px; height: 40px; accent-color: var(--primary-color); }
.lead { margin: 24px 0 0; font-size: 20px; line-height: 28px; }
td, thead th + th { padding-left: 12px; text-align: right; }
thead th { color: var(--soft); font-size: 12px; overflow-wrap: normal; }
h3 { margin: 24px 0 4px; font-size: 16px; font-weight: 500; }
.offers caption { color: var(--soft); font-size: 14px; font-weight: 400; }
.offers tbody tr:first-child > * { font-weight: 700; }
.notes { display: block; padding-left: 20px; list-style: disc; color: var(--soft); overflow-wrap: anywhere; }
`;

export class BacktestView extends HTMLElement {
  /** @type {Hass | undefined} */
  hass;
  entryId = "";

  #card = html("ha-card");
  #progress = html("progress", { max: 100 });
  /** What is typed in the form, by the action's field. @type {Record<string, string>} */
  #typed = {};
  /** @type {Backtest | undefined} */
  #state;
  #refused = "";
  /** @type {(() => void) | undefined} */
  #unsubscribe;

  constructor() {
    super();
    this.attachShadow({ mode: "open" }).append(html("style", {}, STYLES + OWN_STYLES), this.#card);
  }

  connectedCallback() {
    if (!this.hass) return;
    const message = { type: "hearthwatt/subscribe_backtest", config_entry_id: this.entryId };
    this.#unsubscribe = follow(this.hass.connection, message, (/** @type {Backtest} */ state) => {
      const progressOnly = state.status === "running" && this.#state?.status === "running";
      this.#state = state;
      this.#progress.setAttribute("value", String(state.percent));
      if (!progressOnly) this.#draw();
    });
  }

  disconnectedCallback() {
    this.#unsubscribe?.();
  }

  /** @param {() => Promise<unknown> | undefined} ask */
  async #attempt(ask) {
    this.#refused = await Promise.resolve(ask()).then(() => "", (error) => error.message ?? String(error));
    this.#draw();
  }

  /** @type {(service: string, data?: object) => void} */
  #call = (service, data = {}) =>
    this.#attempt(() => this.hass?.callWS({ type: "call_service", domain: "hearthwatt", service, service_data: { config_entry_id: this.entryId, ...data } }));

  /** @param {string} path */
  #download = (path) => this.#attempt(() => this.hass && download(this.hass, path));

  async #draw() {
    if (!this.hass) return;
    const localize = await Format.loadWords(this.hass);
    const format = new Format({ ...this.hass, localize: localize ?? this.hass.localize });
    /** @type {Say} */
    const say = (key, values) => format.common(`backtest_page_${key}`, values);
    const state = this.#state;
    if (!state) return;
    const problem = this.#refused || state.error;
    const parts = [
      html("header", {}, html("h2", {}, say("title"))),
      html("p", { class: "help" }, say("help")),
      state.status === "running" ? this.#running(say) : this.#form(state, say),
      problem && notice("error", problem),
      state.status === "cancelled" && notice("info", say("cancelled")),
      state.contracts_changed && state.status !== "running" && notice("warning", say("contracts_changed")),
      ...(state.result ? report(state.result, state.notes ?? [], format, say) : []),
    ];
    const focused = Boolean(this.shadowRoot?.activeElement);
    this.#card.replaceChildren(...parts.filter((part) => part instanceof Node));
    if (focused) this.#card.querySelector("button")?.focus();
  }

  /** @param {Say} say */
  #running(say) {
    this.#progress.setAttribute("aria-label", say("running"));
    const cancel = this.hass?.user?.is_admin && html("button", { click: () => this.#call("cancel_backtest") }, say("cancel"));
    return html("div", {}, html("div", { class: "ask" }, this.#progress, cancel), html("p", { class: "help" }, say("running")));
  }

  /**
   * @param {Backtest} state
   * @param {Say} say
   */
  #form({ zones, download }, say) {
    const files = download && html("button", { type: "button", click: () => this.#download(download) }, icon("download"), say("download"));
    if (!this.hass?.user?.is_admin) return html("div", {}, html("p", { class: "help" }, say("admin_only")), html("div", { class: "ask" }, files));
    /** @type {(key: string, control: HTMLElement) => HTMLElement} */
    const field = (key, control) => {
      control.addEventListener("input", () => (this.#typed[key] = /** @type {HTMLInputElement} */ (control).value));
      return html("label", {}, say(key), control);
    };
    /** @type {(key: string, options: string[][]) => HTMLElement} */
    const choice = (key, options) =>
      field(key, html("select", {}, ...options.map(([value, name]) => html("option", { value, selected: value === this.#typed[key] }, name))));
    /** @param {Event} event */
    const submit = (event) => {
      event.preventDefault();
      this.#call("backtest", Object.fromEntries(Object.entries(this.#typed).filter(([, value]) => value)));
    };
    return html(
      "form",
      { class: "ask", submit },
      choice("days", PERIODS.map((days) => [String(days), say("last_days", { days })])),
      field("flat_price", html("input", { type: "number", min: 0, step: "any", value: this.#typed.flat_price, placeholder: say("mean_price") })),
      zones.length > 0 && choice("price_zone", [["", say("no_zone")], ...zones.map((zone) => [zone, zone])]),
      html("button", { class: "go" }, icon("history"), say("start")),
      files,
    );
  }
}

/** @typedef {(key: string, values?: object) => string} Say */

/** @type {(result: YearResult, notes: {text: string}[], format: Format, say: Say) => HTMLElement[]} */
function report(result, notes, format, say) {
  const { cost, flat, sizes = [], offers = [] } = result;
  /** @param {number} amount */
  const money = (amount) => format.money(amount, result.currency);
  /** @type {(title: string, head: string[], rows: (string | HTMLElement)[][]) => HTMLElement} */
  const table = (title, head, rows) => {
    const lines = rows.map(([label, ...cells]) =>
      html("tr", {}, html("th", { scope: "row" }, label), ...cells.map((cell) => (cell instanceof Node ? cell : html("td", {}, cell)))),
    );
    const top = head.length > 0 && html("tr", {}, ...["", ...head].map((name) => html("th", { scope: "col" }, name)));
    return html("table", {}, html("caption", {}, title), html("thead", {}, top), html("tbody", {}, ...lines));
  };
  const hasBattery = Object.keys(result.batteries).length > 0;
  const strategies = STRATEGIES.filter((key) => hasBattery || key !== "self_use");
  const gain = result.gain.planned;
  const lead = [
    say(`${gain < 0 ? "lost" : "saved"}${hasBattery ? "_over_self_use" : ""}`, { amount: money(Math.abs(gain)), days: Math.round(result.days) }),
    gain > 0 && result.gain_kept !== null ? say("kept", { share: format.percent(100 * result.gain_kept) }) : "",
  ];
  const months = result.months.map(({ month, cost }) => ({ month, gain: cost.self_use - cost.planned }));
  const most = Math.max(...months.map(({ gain }) => Math.abs(gain)), 0.01);
  /** @param {number} gain */
  const bar = (gain) => html("td", { class: "bar" }, html("i", { class: gain < 0 ? "dear" : "cheap", style: `width:${(100 * Math.abs(gain)) / most}%` }));
  /** @type {(label: string, other: Costs) => string[]} */
  const sized = (label, other) => [label, money(other.no_control - other.self_use), money(other.no_control - other.planned)];
  const tables = [
    table(
      say("costs"),
      [say("own_contract"), ...(flat ? [say("flat_contract", { price: format.price(flat.price, result.currency) })] : [])],
      strategies.map((key) => [say(key), money(cost[key]), ...(flat ? [money(flat.cost[key])] : [])]),
    ),
    sizes.length > 0 &&
      table(say("sizes"), [say("self_use"), say("planned")], [
        sized(say(hasBattery ? "own_battery" : "no_battery"), cost),
        ...sizes.map((size) => sized(`${format.number(size.max_kwh, 1)} kWh`, size.cost)),
      ]),
    table(say("months"), [], months.map(({ month, gain }) => [format.bareMonth.format(Date.parse(month)), bar(gain), money(gain)])),
  ];
  const ranked = offers.map(({ name, yearly_cost }, place) => [name, money(yearly_cost), place ? `+${money(yearly_cost - offers[0].yearly_cost)}` : "–"]);
  const caption = say(result.days < WHOLE_YEAR_DAYS ? "offers_scaled" : "offers_year", { days: Math.round(result.days) });
  const ranking = offers.length > 1 ? [html("div", { class: "offers" }, table(caption, [say("offers_cost"), say("offers_more")], ranked))] : [];
  const short = result.shortfalls.filter(({ strategy }) => strategy === "planned");
  const remarks = [...short.map(({ asset, amount, unit }) => say("short", { name: asset, amount: `${format.number(amount, 1)} ${unit}` })), ...notes.map(({ text }) => text)];
  return [
    html("p", { class: "lead" }, lead.join(" ").trim()),
    html("p", { class: "help" }, `${format.date.formatRange(Date.parse(result.start), Date.parse(result.end))}. ${say(hasBattery ? "terms_with_battery" : "terms")}`),
    html("div", { class: "tables" }, ...tables),
    html("h3", {}, say("offers")),
    ...ranking,
    html("p", { class: "help" }, say(offers.length > 1 ? "offers_take" : "offers_add")),
    html("h3", {}, say("notes")),
    html("ul", { class: "notes" }, ...remarks.map((text) => html("li", {}, text))),
  ];
}
