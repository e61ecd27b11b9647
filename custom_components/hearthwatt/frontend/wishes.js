/** What the user may ask of the whole home, a pause or an absence, and the line that shows each wish while it holds. */

import { QUARTER } from "./axis.js";
import { addDays, button, field } from "./choices.js";
import { html, icon } from "./dom.js";

const FURTHEST_DAYS = 365;
const USUAL_PAUSE_QUARTERS = 8;

/**
 * @typedef {object} Desk What a control needs to show itself and to act.
 * @property {import("./format.js").Format} format
 * @property {Hass} hass
 * @property {import("./choices.js").Draft} draft
 * @property {(action: string, data: object) => void} perform
 */

/** @type {(symbol: string, words: string, end: HTMLElement | false, kind?: string) => HTMLElement} */
export const wish = (symbol, words, end, kind = "wish") => html("div", { class: `${kind} actions` }, icon(symbol), html("span", {}, words), end);

/**
 * @param {Desk} desk
 * @param {string} config_entry_id
 * @param {Wishes} wishes
 */
export function homeWishes(desk, config_entry_id, { pause_entity: entity_id, paused, paused_until, away, calendar }) {
  const { format, hass, draft, perform } = desk;
  const { text } = format;
  /** @type {(key: string, action: string, data: object) => HTMLElement | false} */
  const end = (key, action, data) => entity_id !== null && button(key, text(key), "", () => perform(action, data));
  const open = draft.get("form") === "away";
  const times = away && { start: format.when(Date.parse(away.start)), until: format.when(Date.parse(away.until)) };
  return [
    entity_id !== null &&
      html(
        "div",
        { class: "actions home" },
        button("pause", text("pause_all"), "pause", () => perform(paused ? "switch.turn_off" : "switch.turn_on", { entity_id }), { pressed: paused }),
        button("away", text("away"), "bag-suitcase", () => draft.toggle("away"), { expanded: open }),
      ),
    open && awayForm(desk, config_entry_id),
    paused && wish("pause", paused_until ? text("paused_until", { until: format.when(Date.parse(paused_until)) }) : text("paused"), end("resume", "switch.turn_off", { entity_id })),
    paused && entity_id !== null && pauseEnd(desk, config_entry_id, paused_until),
    away && times && wish("bag-suitcase", text(away.in_force ? "away_until" : "away_from", times), end(away.in_force ? "back_home" : "cancel", "hearthwatt.end_away", { config_entry_id })),
    calendar && wish("calendar", text("away_follows", { name: nameOf(hass, calendar) }), end("stop_following", "hearthwatt.end_away", { config_entry_id, calendar: true })),
  ];
}

/** Shows when the pause ends, and offers to set that once it has been changed. @type {(desk: Desk, config_entry_id: string, until: string | null) => HTMLElement} */
function pauseEnd({ format, draft, perform }, config_entry_id, until) {
  const { text } = format;
  const set = until ? format.wallTime(Date.parse(until)) : "";
  const soon = format.wallTime((Math.ceil(Date.now() / QUARTER) + USUAL_PAUSE_QUARTERS) * QUARTER).slice(11);
  const [lists, chosen] = draft.moment("pause", text("until"), format, FURTHEST_DAYS, set || ` ${soon}`, text("no_end"));
  const send = () => perform("hearthwatt.pause", { config_entry_id, until: chosen || undefined });
  return html("div", { class: "form actions" }, lists, chosen !== set && button("set", text("set"), "check", send));
}

/** @type {(hass: Hass, entity_id: string) => string} */
const nameOf = (hass, entity_id) => hass.states[entity_id]?.attributes.friendly_name ?? entity_id;

/** @type {(desk: Desk, config_entry_id: string) => HTMLElement} */
function awayForm({ format, hass, draft, perform }, config_entry_id) {
  const { text } = format;
  const calendars = Object.keys(hass.states).filter((id) => id.startsWith("calendar.") && hass.entities[id]?.platform !== "hearthwatt");
  /** @type {import("./choices.js").Option[]} */
  const options = calendars.map((id) => [id, nameOf(hass, id)]);
  const [list, calendar] = draft.select("calendar", text("or_calendar"), [["", "–"], ...options], "");
  const [from, start] = draft.moment("from", text("from"), format, FURTHEST_DAYS, " 08:00", text("now_line"));
  const [to, until] = draft.moment("until", text("until"), format, FURTHEST_DAYS, `${addDays(start || format.wallTime(Date.now()), 1)} 18:00`);
  const data = calendar ? { calendar } : { until, start: start || undefined };
  return html(
    "div",
    { class: "form actions" },
    html("p", {}, text("away_help")),
    !calendar && from,
    !calendar && to,
    calendars.length > 0 && field(text("or_calendar"), list),
    button("confirm", text("set_away"), "check", () => perform("hearthwatt.away", { config_entry_id, ...data })),
  );
}
