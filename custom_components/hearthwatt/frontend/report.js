/** A view of the page that asks Home Assistant one question, and draws the answer. */

import { html } from "./dom.js";
import { Format } from "./format.js";
import { STYLES } from "./styles.js";
import { notice } from "./summary.js";

const REFRESH_MS = 5 * 60_000;

export class Report extends HTMLElement {
  /** @type {Hass | undefined} */
  hass;
  entryId = "";
  /** Why the last attempt failed. */
  refusal = "";
  /** @type {() => object} */
  message = () => ({});
  /** @type {(reply: any, format: Format) => (HTMLElement | false)[]} */
  content = () => [];

  #card = html("ha-card");
  #asked = 0;
  #timer = 0;

  constructor() {
    super();
    this.attachShadow({ mode: "open" }).append(html("style", {}, STYLES), this.#card);
  }

  connectedCallback() {
    this.load();
    this.#timer = setInterval(() => this.load(), REFRESH_MS);
  }

  disconnectedCallback() {
    clearInterval(this.#timer);
  }

  /** Waits for a change or a download, and draws anew. @param {Promise<unknown> | undefined} action */
  async attempt(action) {
    this.refusal = "";
    await action?.catch((error) => (this.refusal = error.message ?? String(error)));
    this.load();
  }

  /** Of answers that overtake each other, only the last one asked for is drawn. */
  async load() {
    if (!this.hass) return;
    const asked = ++this.#asked;
    await Format.loadWords(this.hass);
    const format = new Format(this.hass);
    /** @type {(HTMLElement | false)[]} */
    const parts = await this.hass
      .callWS({ ...this.message(), config_entry_id: this.entryId })
      .then((reply) => this.content(reply, format))
      .catch((error) => [notice("error", format.text("not_loaded", { error: error.message ?? "" }))]);
    if (asked !== this.#asked) return;
    const focus = /** @type {HTMLElement | null | undefined} */ (this.shadowRoot?.activeElement)?.dataset.focus;
    this.#card.replaceChildren(...parts.filter((part) => part instanceof Node));
    /** @type {HTMLElement | null} */ (this.#card.querySelector(`[data-focus="${CSS.escape(focus ?? "")}"]`))?.focus();
  }
}
