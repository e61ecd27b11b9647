/** The page in the sidebar: a home's plan, past days, savings, charges and statement. */

import { BacktestView } from "./backtest.js";
import { BillsReport } from "./bills.js";
import { HearthwattCard } from "./card.js";
import { ChargesReport } from "./charges.js";
import { html, icon } from "./dom.js";
import { PastDays } from "./past.js";
import { SavingsReport } from "./savings.js";
import { subscribe } from "./subscription.js";
import { ignoreDoubleTaps } from "./taps.js";
import { translator } from "./texts.js";

/** Each tab's element gets the properties `hass` and `entryId`. Its name is the text `tab_<key>`. @type {Record<string, string>} */
const TABS = { plan: "hearthwatt-card", past: "hearthwatt-past", savings: "hearthwatt-savings", charges: "hearthwatt-charges", statement: "hearthwatt-statement", backtest: "hearthwatt-backtest" };

const STYLES = `
:host { display: block; min-height: 100%; background: var(--primary-background-color); }
* { box-sizing: border-box; }
header { position: sticky; top: 0; z-index: 2; padding: 0 12px; border-bottom: 1px solid var(--divider-color);
  background: var(--app-header-background-color); color: var(--app-header-text-color); }
header, nav { display: flex; flex-wrap: wrap; align-items: center; gap: 0 8px; }
h1 { margin: 0 12px; font-size: 20px; font-weight: 400; line-height: 55px; }
button, select, a { border: 0; background: none; color: inherit; font: inherit; cursor: pointer; }
option { color: var(--primary-text-color); background: var(--card-background-color); }
nav { flex: 1; flex-wrap: nowrap; overflow-x: auto; }
nav button { height: 55px; padding: 0 14px; border-bottom: 2px solid transparent; font-weight: 500; white-space: nowrap; opacity: .7; }
nav [aria-selected="true"] { border-color: currentColor; opacity: 1; }
main, footer { max-width: 1500px; margin: 0 auto; padding: 16px; }
footer { display: flex; flex-wrap: wrap; gap: 8px 24px; padding-top: 0; color: var(--secondary-text-color); }
footer > * { display: flex; align-items: center; gap: 6px; min-height: 40px; padding: 0; text-decoration: none; --mdc-icon-size: 18px; }
@media (max-width: 600px) { main { padding: 8px; } nav { flex-basis: 100%; gap: 0; } nav button { flex: 1; height: 44px; padding: 0 8px; } }
`;

class HearthwattPage extends HTMLElement {
  #root = this.attachShadow({ mode: "open" });
  #menu = html("ha-menu-button");
  /** @type {Hass | undefined} */
  #hass;
  /** @type {HTMLElement | undefined} */
  #view;
  /** @type {Update["homes"]} */
  #homes = [];
  #picked = "";
  #tab = "plan";
  /** @type {(() => void) | undefined} */
  #unsubscribe;

  constructor() {
    super();
    ignoreDoubleTaps(this);
  }

  /** @param {boolean} narrow */
  set narrow(narrow) {
    Object.assign(this.#menu, { narrow });
  }

  /** @param {Hass} hass */
  set hass(hass) {
    const old = this.#hass;
    this.#hass = hass;
    for (const each of [this.#menu, this.#view]) Object.assign(each ?? {}, { hass });
    if (old?.connection !== hass.connection) this.#subscribe();
    if (old?.locale !== hass.locale || old.panels !== hass.panels) this.#draw();
  }

  connectedCallback() {
    this.#subscribe();
  }

  disconnectedCallback() {
    this.#subscribe();
  }

  /** Follows the list of homes. */
  #subscribe() {
    this.#unsubscribe?.();
    this.#unsubscribe = undefined;
    if (!this.#hass || !this.isConnected) return;
    this.#unsubscribe = subscribe(this.#hass.connection, NO_HOME, ({ homes }) => {
      if (!homes?.length || JSON.stringify(homes) === JSON.stringify(this.#homes)) return;
      this.#homes = homes;
      this.#draw();
    });
  }

  #draw() {
    const hass = this.#hass;
    if (!hass) return;
    const text = translator(hass.locale.language);
    const home = this.#homes.find(({ config_entry_id }) => config_entry_id === this.#picked) ?? this.#homes[0];
    const entryId = home?.config_entry_id;
    /** @type {Record<string, boolean>} */
    const lacks = { charges: !home?.has_car, statement: !home?.in_building };
    const keys = Object.keys(TABS).filter((key) => !lacks[key]);
    if (!keys.includes(this.#tab)) this.#tab = "plan";
    const tabs = keys.map((key) => {
      const click = () => {
        this.#tab = key;
        this.#draw();
        /** @type {HTMLElement | null} */ (this.#root.querySelector('[aria-selected="true"]'))?.focus();
      };
      return html("button", { role: "tab", "aria-selected": String(key === this.#tab), click }, text(`tab_${key}`));
    });
    /** @param {Event & {target: HTMLSelectElement}} event */
    const change = (event) => {
      this.#picked = event.target.value;
      this.#draw();
    };
    const options = this.#homes.map(({ config_entry_id: value, name }) => html("option", { value, selected: value === entryId }, name));
    const picker = options.length > 1 && html("select", { change, "aria-label": text("option_config_entry_id") }, ...options);
    this.#view = Object.assign(html(TABS[entryId ? this.#tab : "plan"]), { entryId, hass });

    const shown = hass.panels.hearthwatt?.show_in_sidebar !== false;
    const toggle = () => hass.callWS({ type: "frontend/update_panel", url_path: "hearthwatt", show_in_sidebar: !shown });
    const settings = html("a", { href: "/config/integrations/integration/hearthwatt" }, icon("cog"), text("settings"));
    const hide = html("button", { click: toggle }, icon(shown ? "eye-off" : "eye"), text(shown ? "hide_page" : "show_page"));
    this.#root.replaceChildren(
      html("style", {}, STYLES),
      html("header", {}, this.#menu, html("h1", {}, "Hearthwatt"), picker, html("nav", { role: "tablist" }, ...tabs)),
      html("main", { role: "tabpanel" }, this.#view),
      html("footer", {}, ...(hass.user?.is_admin ? [settings, hide] : [])),
    );
  }
}

/** No entry has this id, so the subscription brings the homes and no plan. */
const NO_HOME = "none";

// Nothing here may be awaited: the frontend makes the page as soon as this module has begun to run.
const ELEMENTS = { "hearthwatt-card": HearthwattCard, "hearthwatt-past": PastDays, "hearthwatt-savings": SavingsReport, "hearthwatt-charges": ChargesReport, "hearthwatt-statement": BillsReport, "hearthwatt-backtest": BacktestView, "hearthwatt-page": HearthwattPage };
for (const [name, element] of Object.entries(ELEMENTS)) if (!customElements.get(name)) customElements.define(name, element);
