/** The card's options: their checks, and the form that Home Assistant's editor shows for them. */

import { translator } from "./texts.js";

const PARTS = ["summary", "prices", "power", "legend"];
const RANGES = { hours: { min: 6, max: 48 }, past_hours: { min: 0, max: 24 } };
export const DEFAULTS = { hours: 48, past_hours: 6 };

/** Throws an error that names the first option that is wrong. @param {CardConfig} config */
export function check(config) {
  const text = translator(document.documentElement.lang);
  for (const option of /** @type {const} */ (["hours", "past_hours"])) {
    const [value, { min, max }] = [config[option] ?? DEFAULTS[option], RANGES[option]];
    if (!Number.isInteger(value) || value < min || value > max) {
      throw new Error(text("bad_number", { option, min: String(min), max: String(max) }));
    }
  }
  for (const option of /** @type {const} */ (["title", "config_entry_id"])) {
    if (typeof (config[option] ?? "") !== "string") throw new Error(text("bad_text", { option }));
  }
  if (!Array.isArray(config.devices ?? [])) throw new Error(text("bad_devices"));
  if (!Array.isArray(config.hide ?? []) || config.hide?.some((part) => !PARTS.includes(part))) {
    throw new Error(text("bad_hide", { parts: PARTS.join(", ") }));
  }
}

export function form() {
  const text = translator(document.documentElement.lang);
  const hours = Object.entries(RANGES).map(([name, range]) => ({
    name,
    selector: { number: { ...range, mode: "box", unit_of_measurement: "h" } },
  }));
  const parts = PARTS.map((value) => ({ value, label: text(`part_${value}`) }));
  return {
    schema: [
      { name: "config_entry_id", selector: { config_entry: { integration: "hearthwatt" } } },
      { name: "title", selector: { text: {} } },
      { name: "", type: "grid", schema: hours },
      { name: "devices", selector: { device: { multiple: true, filter: { integration: "hearthwatt" } } } },
      { name: "hide", selector: { select: { multiple: true, mode: "list", options: parts } } },
    ],
    /** @param {{name: string}} field */
    computeLabel: ({ name }) => name && text(`option_${name}`),
    /** @param {{name: string}} field */
    computeHelper: ({ name }) => name && text(`option_${name}_help`),
  };
}
