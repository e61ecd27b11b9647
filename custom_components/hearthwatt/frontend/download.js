/** Saves files that Home Assistant sends only to a user who is signed in. */

import { html } from "./dom.js";

/** @type {(hass: Hass, path: string) => Promise<void>} */
export const download = (hass, path) => hass.callWS({ type: "auth/sign_path", path }).then((signed) => html("a", { href: signed.path, download: true }).click());

/**
 * Saves a table with the user's decimal sign. Empty values are left out of the query.
 * @type {(hass: Hass, format: import("./format.js").Format, path: string, query: Record<string, string>) => Promise<void>}
 */
export function downloadCsv(hass, format, path, query) {
  const decimal = format.number(0.5, 1).includes(",") ? "comma" : "";
  const given = Object.entries({ ...query, decimal }).filter(([, value]) => value);
  return download(hass, `${path}?${new URLSearchParams(given)}`);
}
