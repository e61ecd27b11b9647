/** Drop-down lists for times and amounts. The browser's own time fields would follow neither the user's format nor the home's zone. */

import { DAY, QUARTER } from "./axis.js";
import { html, icon } from "./dom.js";

/** @typedef {[value: string, label: string]} Option */

/** What the user has chosen but not yet sent. It outlasts each redraw, and makes the controls that show it. */
export class Draft {
  /** @type {Map<string, string>} */
  #values = new Map();

  /** @param {() => void} redraw */
  constructor(redraw) {
    this.redraw = redraw;
  }

  /** @param {string} key */
  get = (key) => this.#values.get(key);

  /** @type {(key: string, value: string) => void} */
  set = (key, value) => {
    this.#values.set(key, value);
    this.redraw();
  };

  clear = () => this.#values.clear();

  /** Opens a form, or closes it if it is open. @param {string} name */
  toggle = (name) => this.set("form", this.get("form") === name ? "" : name);

  /**
   * Makes a list, and returns it with the value that it shows.
   * @type {(key: string, label: string, options: Option[], first: string) => [HTMLElement, string]}
   */
  select = (key, label, options, first) => {
    const chosen = [this.get(key), first].find((each) => options.some(([value]) => value === each)) ?? options[0][0];
    /** @param {Event & {target: HTMLSelectElement}} event */
    const change = (event) => this.set(key, event.target.value);
    const items = options.map(([value, text]) => html("option", { value, selected: value === chosen }, text));
    return [html("select", { change, "aria-label": label, "data-focus": key }, ...items), chosen];
  };

  /**
   * Makes the lists for a day and a clock time. The value is on the home's wall clock, as actions take it.
   * @type {(key: string, label: string, format: import("./format.js").Format, days: number, first: string, none?: string) => [HTMLElement, string]}
   */
  moment = (key, label, format, days, first, none) => {
    const [firstDay, firstClock = "00:00"] = first.split(" ");
    const [dayList, day] = this.select(`${key} day`, `${label}: ${format.text("day")}`, [...(none ? [/** @type {Option} */ (["", none])] : []), ...dates(format, days)], firstDay);
    const [clockList, clock] = this.select(`${key} clock`, `${label}: ${format.text("clock")}`, clocks(format, firstClock), firstClock);
    return [field(label, dayList, day !== "" && clockList), day && `${day} ${clock}`];
  };
}

/** @type {(label: string, ...lists: (HTMLElement | false)[]) => HTMLElement} */
export const field = (label, ...lists) => html("div", { class: "field" }, html("span", { "aria-hidden": "true" }, label), ...lists);

/** @type {(key: string, label: string, symbol: string, click: () => void, state?: Record<string, boolean>) => HTMLElement} */
export const button = (key, label, symbol, click, state = {}) => {
  const aria = Object.fromEntries(Object.entries(state).map(([name, on]) => [`aria-${name}`, String(on)]));
  return html("button", { class: key, click, "data-focus": key, ...aria }, symbol && icon(symbol), label);
};

/** Each quarter-hour of a day, and one more time. @type {(format: import("./format.js").Format, also: string) => Option[]} */
export function clocks(format, also) {
  const all = Array.from({ length: DAY / QUARTER }, (_, index) => new Date(index * QUARTER).toISOString().slice(11, 16));
  return [...new Set([...all, also])].sort().map((clock) => [clock, format.bareClock.format(Date.parse(`1970-01-01T${clock}Z`))]);
}

/** Today, and the days after it. @type {(format: import("./format.js").Format, days: number) => Option[]} */
function dates(format, days) {
  return Array.from({ length: days + 1 }, (_, ahead) => {
    const date = addDays(format.wallTime(Date.now()), ahead);
    return [date, ahead < 2 ? format.text(ahead ? "tomorrow" : "today") : format.bareDate.format(Date.parse(date))];
  });
}

/** @type {(date: string, days: number) => string} */
export const addDays = (date, days) => new Date(Date.parse(date.slice(0, 10)) + days * DAY).toISOString().slice(0, 10);

/** The next time that the home's clock shows. @type {(format: import("./format.js").Format, clock: string) => string} */
export function next(format, clock) {
  const now = format.wallTime(Date.now());
  return `${addDays(now, clock > now.slice(11) ? 0 : 1)} ${clock}`;
}
