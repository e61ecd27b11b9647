/** What a car's lane has beneath it: which car is plugged in, which is next, and the coming trips. */

import { button, field, next } from "./choices.js";
import { html, icon } from "./dom.js";
import { wish } from "./wishes.js";

/** @typedef {import("./wishes.js").Desk} Desk */
/** @typedef {import("./choices.js").Option} Option */

const TRIP_DAYS = 6;
const TRIP_ICONS = { usual: "repeat", weekly: "repeat", calendar: "calendar", request: "flag-checkered", once: "map-marker" };
const KM_PER_MILE = 1.609344;

/** Puts further cars beneath the one whose charger they share. @param {Device[]} devices */
export function byCharger(devices) {
  /** @param {Device} device */
  const place = (device) => devices.findIndex(({ device_id }) => device_id === (device.charger_id ?? device.device_id));
  return [...devices].sort((a, b) => place(a) - place(b));
}

/** With one car of the home's own on the charger, it shows only while the lane is open. @type {(device: Device, controls: Controls | undefined, desk: Desk, open: boolean) => HTMLElement[]} */
export function pluggedIn({ device_id, plugged_in: plugged, cars = [] }, controls, { format: { text }, perform }, open) {
  const isOnlyCar = cars.length < 2 && plugged?.device_id !== null;
  if (!plugged || (isOnlyCar && !open)) return [];
  const label = text(plugged.sure ? "plugged_in" : "probably_plugged_in");
  if (!controls?.modes.length) return [wish("ev-plug-type2", `${label} ${plugged.device_id ? plugged.name : text("guest")}`, false, "plugged")];
  const buttons = [...cars, { device_id: null, name: text("guest") }].map((car) => {
    const choose = () => perform("hearthwatt.set_car", { device_id, car: car.device_id ?? undefined });
    return button(`car-${device_id}-${car.device_id}`, car.name, "", choose, { pressed: car.device_id === plugged.device_id });
  });
  return [html("div", { class: "plugged actions", role: "group", "aria-label": label }, icon("ev-plug-type2"), html("span", {}, label), ...buttons)];
}

/** When another car is to get the cable. @type {(device: Device, desk: Desk) => HTMLElement[]} */
export function nextCar({ handover }, { format }) {
  if (!handover) return [];
  const at = Date.parse(handover.at);
  const whenSure = at > Date.now() ? "handover" : "handover_now";
  const words = format.text(handover.sure ? whenSure : "handover_maybe", { name: handover.name, time: format.when(at) });
  return [wish("swap-horizontal", words, false, "plugged")];
}

/** What a car that is on no charger lacks. @type {(device: Device, desk: Desk) => HTMLElement[]} */
export function plugIn({ plug_in: need }, { format }) {
  if (!need) return [];
  const words = format.text("plug_in", { energy: format.energy(need.energy_kwh), time: format.when(Date.parse(need.ready_by)) });
  return [wish("power-plug", words, false, "plugged")];
}

/** Whether another car has its charger, so that an override would act on that. @type {(device: Device, plan: Plan) => boolean} */
export function isDisplaced({ device_id, charger_id }, { devices }) {
  const plugged = devices.find((each) => each.device_id === charger_id)?.plugged_in;
  return Boolean(plugged) && (plugged?.device_id ?? charger_id) !== device_id;
}

/** The coming trips, with only the next usual one. Those that were added can be removed, and a request has a line of its own. @type {(device: Device, controls: Controls | undefined, desk: Desk) => HTMLElement | false} */
export function trips({ device_id, trips = [] }, controls, desk) {
  const { format, perform } = desk;
  const nextUsual = trips.find(({ source }) => source === "usual");
  const listed = trips.filter((trip) => trip === nextUsual || !["usual", "request"].includes(trip.source));
  const lines = listed.map((trip) => {
    const isInTitle = trip.source === "calendar";
    const amount = (!isInTitle && amountOf(trip, desk)) || format.text(trip === nextUsual ? "usual_trip" : "trip_ready");
    const by = format.text("trip_by", { amount, time: format.when(Date.parse(trip.ready_by)) });
    const reach = trip.reach_km && distance(trip.reach_km / kmPerUnit(desk.hass), format, desk.hass);
    const words = reach ? `${by}. ${format.text("trip_too_far", { distance: reach })}` : by;
    const drop = () => perform("hearthwatt.remove_trip", { device_id, ready_by: trip.ready_by });
    const remove = trip.source === "once" && controls?.modes.length && button(`remove_trip-${trip.ready_by}`, format.text("remove"), "", drop);
    return wish(TRIP_ICONS[trip.source], trip.name ? `${trip.name}: ${words}` : words, remove || false, "trip");
  });
  return lines.length > 0 && html("div", { class: "trips", role: "group", "aria-label": format.text("trips") }, html("p", {}, format.text("trips")), ...lines);
}

/** @type {(trip: Trip, desk: Desk) => string} */
function amountOf({ target_percent, energy_kwh, distance_km }, { format, hass }) {
  if (distance_km) return distance(distance_km / kmPerUnit(hass), format, hass);
  if (energy_kwh) return format.energy(energy_kwh);
  return target_percent ? format.percent(target_percent) : "";
}

/** @param {Hass} hass */
const kmPerUnit = (hass) => (hass.config.unit_system.length === "mi" ? KM_PER_MILE : 1);

/** @type {(length: number, format: Desk["format"], hass: Hass) => string} */
const distance = (length, format, hass) => `${format.number(length, 0)} ${hass.config.unit_system.length}`;

/** @type {(device: Device, controls: Controls, desk: Desk) => HTMLElement} */
export function tripForm({ device_id }, { request_fields: fields, paused }, { format, hass, draft, perform }) {
  const { text } = format;
  const steps = Array.from({ length: 20 }, (_, index) => index + 1);
  /** @type {Record<string, {label: string, first: number, options: Option[]}>} */
  const kinds = {
    target_percent: { label: text("as_level"), first: 100, options: steps.map((step) => [String(5 * step), format.percent(5 * step)]) },
    distance_km: { label: text("as_distance"), first: 200 * kmPerUnit(hass), options: steps.map((step) => [String(25 * step * kmPerUnit(hass)), distance(25 * step, format, hass)]) },
    energy_kwh: { label: text("as_energy"), first: 30, options: steps.map((step) => [String(5 * step), format.energy(5 * step)]) },
  };
  const usable = Object.keys(kinds).filter((key) => key !== "target_percent" || fields.includes(key));
  const [kindList, kind] = draft.select("trip kind", text("trip_needs"), usable.map((key) => [key, kinds[key].label]), usable[0]);
  const [amountList, amount] = draft.select(`trip ${kind}`, kinds[kind].label, kinds[kind].options, String(kinds[kind].first));
  const [by, ready_by] = draft.moment("trip", text("by"), format, TRIP_DAYS, next(format, "09:00"));
  const send = button("confirm", text("plan_it"), "check", () => perform("hearthwatt.add_trip", { device_id, ready_by, [kind]: Number(amount) }));
  return html("div", { class: "form actions" }, paused && html("p", {}, text("pause_first")), field(text("trip_needs"), kindList, amountList), by, send);
}
