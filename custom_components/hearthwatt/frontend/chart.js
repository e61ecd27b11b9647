/** The lanes on their axis, with the line for now and a cursor that pointer, finger and arrow keys move. */

import { QUARTER, tickLabels, tickLines } from "./axis.js";
import { html, icon, svg } from "./dom.js";

/** Quarter-hours by which a key moves the cursor. @type {Record<string, number>} */
const KEYS = { ArrowLeft: -1, ArrowRight: 1, PageUp: -4, PageDown: 4, Home: -1000, End: 1000 };

export class Chart {
  /** @type {{lane: Lane, value: HTMLElement, plot: HTMLElement}[]} */
  #rows = [];
  #tip = html("div", { class: "tip", role: "status", hidden: true });
  /** @type {{key: string, moment: number} | null} */
  cursor = null;
  /** @type {Live | undefined} */
  live;

  /**
   * @param {Pick<import("./lanes.js").Scene, "axis" | "format">} scene
   * @param {Lane[]} lanes
   * @param {(lane: Lane) => HTMLElement[]} below Gives what is shown beneath a lane.
   * @param {(lane: Lane) => void} toggle
   */
  constructor(scene, lanes, below, toggle) {
    this.scene = scene;
    const ticks = scene.axis.ticks(scene.format);
    this.element = html(
      "div",
      { class: "chart" },
      html("div", { class: "axis", "aria-hidden": "true" }, ...tickLabels(ticks), html("i", { class: "now" })),
      ...lanes.map((lane) => this.#row(lane, ticks, below(lane), () => toggle(lane))),
      html("div", { class: "axis below", "aria-hidden": "true" }, ...tickLabels(ticks)),
      this.#tip,
    );
  }

  /**
   * @param {Lane} lane
   * @param {import("./axis.js").Ticks} ticks
   * @param {HTMLElement[]} below
   * @param {() => void} toggle
   */
  #row(lane, ticks, below, toggle) {
    const { axis, format } = this.scene;
    /** @param {PointerEvent} event */
    const point = (event) => {
      const { left, width } = plot.getBoundingClientRect();
      this.show({ key: lane.key, moment: axis.start + ((event.clientX - left) / width) * (axis.end - axis.start) });
    };
    const value = html("span", { class: "value" });
    const plot = html(
      "div",
      {
        class: "plot",
        tabindex: 0,
        role: "application",
        "aria-label": format.text("plot", { name: lane.name }),
        "data-focus": `plot ${lane.key}`,
        pointerdown: point,
        pointermove: point,
        pointercancel: () => this.show(null),
        pointerleave: (event) => event.pointerType === "mouse" && this.show(null),
        keydown: (event) => this.#onKey(event, lane),
        blur: () => this.cursor?.key === lane.key && this.show(null),
      },
      svg("svg", { viewBox: "0 0 100 100", preserveAspectRatio: "none", "aria-hidden": "true" }, ...tickLines(ticks), ...lane.shapes),
      ...(lane.strips ?? []),
      ...lane.scale.map((label) => html("span", { class: "scale" }, label)),
      html("i", { class: "now" }),
      html("i", { class: "cursor" }),
    );
    this.#rows.push({ lane, value, plot });
    const button = { click: toggle, "aria-expanded": String(below.some((each) => each.matches(".details"))), "data-focus": `head ${lane.key}` };
    const head = html(
      lane.device ? "button" : "div",
      { class: "head", ...(lane.device && button) },
      icon(lane.fault ? "alert" : lane.icon),
      html("span", { class: "name" }, lane.name),
      value,
      html("span", { class: "note" }, lane.advice && html("b", {}, format.text("advice")), " ", lane.note),
      lane.device && html("span", { class: "chevron" }, icon("chevron-down")),
    );
    return html("section", { class: `lane ${lane.kind}${lane.tall ? " tall" : ""}${lane.fault ? " fault" : ""}` }, head, plot, ...below);
  }

  /**
   * @param {KeyboardEvent} event
   * @param {Lane} lane
   */
  #onKey(event, lane) {
    if (event.key === "Escape") this.show(null);
    if (!(event.key in KEYS) || event.altKey || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    this.show({ key: lane.key, moment: (this.cursor?.moment ?? Date.now()) + KEYS[event.key] * QUARTER });
  }

  /** Moves the cursor or takes it away. Every lane then reads its value there, or else its live reading. @param {Chart["cursor"]} cursor */
  show(cursor) {
    const { axis, format } = this.scene;
    const now = Math.min(Math.max(Date.now(), axis.first), axis.end - 1);
    const moment = axis.snap(cursor?.moment ?? now);
    const row = this.#rows.find(({ lane }) => lane.key === cursor?.key);
    this.cursor = row ? { key: row.lane.key, moment } : null;
    this.element.style.setProperty("--now", `${axis.x(now)}%`);
    this.element.style.setProperty("--cursor", `${axis.x(moment + QUARTER / 2)}%`);
    this.element.classList.toggle("pointing", Boolean(row));
    this.element.classList.toggle("over", Date.now() >= axis.end);
    for (const { lane, value } of this.#rows) value.textContent = row ? lane.read(moment)[0] ?? "" : lane.now(this.live);
    this.#tip.hidden = !row;
    if (!row) return;

    this.#tip.replaceChildren(
      html("b", {}, format.span(moment, moment + QUARTER)),
      html("span", {}, row.lane.read(moment).join(" · ") || format.text("not_recorded")),
      ...(row.lane.device ? [html("small", {}, format.text("now_line"), ": ", row.lane.note)] : []),
    );
    const [chart, plot] = [this.element.getBoundingClientRect(), row.plot.getBoundingClientRect()];
    const middle = plot.left - chart.left + (plot.width * axis.x(moment)) / 100;
    const width = this.#tip.offsetWidth;
    this.#tip.style.left = `${Math.max(Math.min(middle - width / 2, chart.width - width), 0)}px`;
    this.#tip.style.bottom = `${chart.bottom - plot.top + 4}px`;
  }
}
