/** The card's element: it keeps the subscription, and draws each update. */

import { Axis } from "./axis.js";
import { flatLanes } from "./building.js";
import { byCharger, nextCar, plugIn, pluggedIn } from "./cars.js";
import { Chart } from "./chart.js";
import { Draft } from "./choices.js";
import { details, deviceWishes } from "./details.js";
import { html } from "./dom.js";
import { DEFAULTS, check, form } from "./editor.js";
import { Format } from "./format.js";
import { deviceLane, powerLane, priceLane } from "./lanes.js";
import { STYLES } from "./styles.js";
import { subscribe } from "./subscription.js";
import { figures, legend, notice, shortfalls } from "./summary.js";
import { ignoreDoubleTaps } from "./taps.js";
import { homeWishes } from "./wishes.js";

const CHOOSING_MS = 30_000;

export class HearthwattCard extends HTMLElement {
  static getConfigForm = form;
  static getStubConfig = () => ({});

  #root = this.attachShadow({ mode: "open" });
  #card = html("ha-card");
  /** @type {CardConfig} */
  #config = {};
  /** @type {Hass | undefined} */
  #hass;
  /** @type {Update | undefined} */
  #update;
  /** @type {Chart | undefined} */
  #chart;
  /** The home that was picked in the card. @type {string | undefined} */
  #picked;
  /** The lane whose details are shown. @type {string | undefined} */
  #open;
  /** Why the last action failed. */
  #refusal = "";
  #draft = new Draft(() => {
    this.#choosingUntil = 0;
    this.#draw();
  });
  /** Until then a list may be open, which a redraw would close. */
  #choosingUntil = 0;
  #outdated = false;
  /** @type {(() => void) | undefined} */
  #unsubscribe;
  #timer = 0;

  constructor() {
    super();
    ignoreDoubleTaps(this);
    this.#root.append(html("style", {}, STYLES), this.#card);
    this.#card.addEventListener("pointerdown", ({ target }) => {
      this.#choosingUntil = target instanceof HTMLSelectElement ? Date.now() + CHOOSING_MS : 0;
    });
  }

  /** The page's way to name the home. @param {string | undefined} config_entry_id */
  set entryId(config_entry_id) {
    this.setConfig({ config_entry_id });
  }

  /** @param {CardConfig} config */
  setConfig(config) {
    check(config);
    [this.#config, this.#picked] = [config, undefined];
    this.#subscribe();
  }

  /** Home Assistant sets this at every change of any state, so it draws only for what concerns the card. @param {Hass} hass */
  set hass(hass) {
    const old = this.#hass;
    this.#hass = hass;
    const { ready_by = "", comfort = "" } = this.#update?.controls[this.#open ?? ""]?.entities ?? {};
    if (old?.locale !== hass.locale) Format.loadWords(hass);
    if (old?.connection !== hass.connection) this.#subscribe();
    else if (old.locale !== hass.locale || old.localize !== hass.localize || old.config !== hass.config || [ready_by, comfort].some((id) => old.states[id] !== hass.states[id])) this.#draw();
  }

  connectedCallback() {
    this.#subscribe();
    this.#timer = setInterval(() => (this.#outdated ? this.#draw() : this.#chart?.show(this.#chart.cursor)), CHOOSING_MS);
  }

  disconnectedCallback() {
    clearInterval(this.#timer);
    this.#subscribe();
  }

  getCardSize = () => 6 + (this.#update?.plan?.devices.length ?? 2) * 2;

  getGridOptions = () => ({ columns: "full", min_columns: 9 });

  /** Ends the subscription, and makes a new one if the card is on a page. */
  #subscribe() {
    this.#unsubscribe?.();
    this.#unsubscribe = undefined;
    if (!this.#hass || !this.isConnected) return;
    this.#unsubscribe = subscribe(this.#hass.connection, this.#picked ?? this.#config.config_entry_id, (update) => {
      const before = reasons(this.#update?.live);
      this.#update = /** @type {Update} */ (update.homes ? { live: this.#update?.live, ...update } : { ...this.#update, ...update });
      if (update.homes || !this.#chart || reasons(update.live) !== before) return this.#draw();
      this.#chart.live = update.live;
      this.#chart.show(this.#chart.cursor);
    });
  }

  /** @type {(action: string, data: object) => Promise<void>} */
  #perform = async (action, data) => {
    const [domain, service] = action.split(".");
    try {
      await this.#hass?.callService(domain, service, data, undefined, false);
      this.#refusal = "";
      this.#draft.clear();
    } catch (error) {
      this.#refusal = (await this.#explain(/** @type {Refusal} */ (error))) || action;
    }
    this.#draft.redraw();
  };

  /** @param {Refusal} error */
  async #explain({ message, translation_domain: domain, translation_key: key, translation_placeholders: values }) {
    const localize = domain && (await this.#hass?.loadBackendTranslation("exceptions", domain).catch(() => undefined));
    return (localize && localize(`component.${domain}.exceptions.${key}.message`, values)) || message;
  }

  /** Draws it all anew, keeping the focus and the cursor. While a list may be open, it waits. */
  #draw() {
    if (!this.#hass || !this.#update) return;
    this.#outdated = Date.now() < this.#choosingUntil;
    if (this.#outdated) return;

    const focused = this.#root.activeElement;
    const [cursor, format] = [this.#chart?.cursor ?? null, new Format(this.#hass)];
    this.#chart = undefined;
    this.#card.replaceChildren(...this.#content(this.#hass, this.#update, format).filter((part) => part instanceof Node));
    if (focused instanceof HTMLElement) {
      const keys = [focused.dataset.focus ?? "", `head ${this.#open}`];
      const targets = keys.map((key) => this.#root.querySelector(`[data-focus="${CSS.escape(key)}"]`));
      targets.find((target) => target instanceof HTMLElement)?.focus({ preventScroll: true });
    }
    /** @type {Chart | undefined} */ (this.#chart)?.show(cursor);
  }

  /**
   * @param {Hass} hass
   * @param {Update} update
   * @param {Format} format
   */
  #content(hass, { homes, home, plan, controls, wishes, live }, format) {
    const [config, { text }] = [this.#config, format];
    const title = this.#title(homes, home, format);
    if (!home) return [html("header", {}, title), notice("info", text(homes.length ? "home_missing" : "no_home"))];
    const desk = { format, hass, draft: this.#draft, perform: this.#perform };
    const refusal = this.#refusal ? notice("error", this.#refusal) : null;
    const atTop = !this.#open || this.#draft.get("form") === "away";
    const asked = [...(wishes ? homeWishes(desk, home.config_entry_id, wishes) : []), atTop && refusal];
    if (!plan) {
      const failed = home.error !== null;
      return [html("header", {}, title), ...asked, failed ? notice("error", text("no_plan", { error: home.error ?? "" })) : notice("info", text("starting"))];
    }

    /** @param {string} part */
    const shown = (part) => !config.hide?.includes(part);
    const scene = { plan, format, axis: Axis.of(plan, config.hours ?? DEFAULTS.hours, config.past_hours ?? DEFAULTS.past_hours) };
    const devices = config.devices?.length ? config.devices.flatMap((id) => plan.devices.filter((each) => each.device_id === id)) : byCharger(plan.devices);
    const lanes = [
      ...(shown("prices") ? [priceLane(scene)] : []),
      ...(shown("power") ? [powerLane(scene)] : []),
      ...devices.map((device) => deviceLane(scene, device, live?.devices[device.device_id], controls[device.device_id])),
      ...flatLanes(scene),
    ];
    /** @param {Lane} lane */
    const below = ({ key, device }) => {
      if (!device) return [];
      const panel = key === this.#open ? [details(plan, device, controls[key], desk)] : [];
      if (refusal && !atTop) panel[0]?.append(refusal);
      return [...pluggedIn(device, controls[key], desk, key === this.#open), ...nextCar(device, desk), ...plugIn(device, desk), ...deviceWishes(device, controls[key], desk), ...panel];
    };
    this.#chart = new Chart(scene, lanes, below, ({ key }) => {
      [this.#open, this.#refusal] = [key === this.#open ? undefined : key, ""];
      this.#draft.clear();
      this.#draft.redraw();
    });
    this.#chart.live = live;
    return [
      html("header", {}, title, shown("summary") && figures(scene, live)),
      ...asked,
      ...lanes.filter(({ fault }) => fault).map(({ name, note }) => notice("error", `${name}: ${note}`)),
      home.error !== null && notice("warning", text("old_plan", { error: home.error })),
      ...shortfalls(scene),
      shown("summary") && !plan.building && plan.savings?.expected_problem && notice("info", `${text("saving")}: ${plan.savings.expected_problem}`),
      this.#chart.element,
      shown("legend") && legend(scene, this.#chart.element),
      plan.devices.length === 0 && notice("info", text("no_devices")),
    ];
  }

  /**
   * The title, or a choice of homes if there are several and the card names none.
   * @param {Update["homes"]} homes
   * @param {Update["home"]} home
   * @param {Format} format
   */
  #title(homes, home, format) {
    const heading = html("h2", {}, this.#config.title || home?.name || "Hearthwatt");
    if (this.#config.config_entry_id || !homes.some((each) => each.config_entry_id !== home?.config_entry_id)) return heading;
    /** @param {Event & {target: HTMLSelectElement}} event */
    const change = (event) => {
      [this.#picked, this.#open, this.#choosingUntil] = [event.target.value, undefined, 0];
      this.#subscribe();
    };
    const options = homes.map(({ config_entry_id: value, name }) => html("option", { value, selected: value === home?.config_entry_id }, name));
    const picker = html("select", { change, "aria-label": format.text("option_config_entry_id"), "data-focus": "home" }, !home && html("option", { hidden: true }), ...options);
    return html("div", { class: "title" }, this.#config.title && heading, picker);
  }
}

/** What of the live readings needs a redraw when it changes. @param {Live | undefined} live */
const reasons = (live) =>
  JSON.stringify([live?.price, Object.values(live?.devices ?? {}).map((each) => [each?.fault, each?.advice, each?.reason])]);
