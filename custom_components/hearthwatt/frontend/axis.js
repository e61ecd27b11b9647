/** The time axis that all lanes share, and the shapes that are drawn on it. A plot is 100 by 100, and stretched. */

import { html, svg } from "./dom.js";

export const QUARTER = 15 * 60_000;
const HOUR = 4 * QUARTER;
export const DAY = 24 * HOUR;

/** @typedef {(value: number) => number} Scale */

/**
 * Maps values to heights, with a little room above.
 * @type {(low: number, high: number, bottom?: number) => Scale}
 */
export const scale = (low, high, bottom = 100) => (value) => bottom - ((bottom - 8) * (value - low)) / (high - low || 1);

/** @type {(steps: Step[], moment: number) => number | undefined} */
export const valueAt = (steps, moment) => steps.find(({ start, end }) => start <= moment && moment < end)?.value;

export class Axis {
  /**
   * @param {number} start
   * @param {number} first Where slot 0 begins.
   * @param {number} end
   * @param {number} step The length of a slot.
   */
  constructor(start, first, end, step) {
    this.start = start;
    this.first = first;
    this.end = end;
    this.step = step;
  }

  /**
   * @param {Plan} plan
   * @param {number} hours How far to look ahead.
   * @param {number} pastHours How far to look back, if so much has been recorded.
   */
  static of(plan, hours, pastHours) {
    const recorded = plan.devices.flatMap(({ history }) => history.slice(0, 1).map(({ start }) => Date.parse(start)));
    const [first, step] = [Date.parse(plan.times[0]), plan.slot_minutes * 60_000];
    const start = Math.max(Math.min(first, ...recorded), first - pastHours * HOUR);
    return new Axis(start, first, first + Math.min(hours * HOUR, plan.times.length * step), step);
  }

  /** @param {number} moment */
  x = (moment) => Math.round((1e4 * (moment - this.start)) / (this.end - this.start)) / 100;

  /** @param {number} moment */
  slot = (moment) => Math.floor((moment - this.first) / this.step);

  /** The start of the quarter-hour that holds a moment, or the nearest one on the axis. @param {number} moment */
  snap = (moment) => Math.min(Math.max(Math.floor(moment / QUARTER) * QUARTER, this.start), this.end - QUARTER);

  /** Lays a value for each slot on the axis. @type {(values: number[] | undefined) => Step[]} */
  planned = (values = []) =>
    values
      .map((value, slot) => ({ start: this.first + slot * this.step, end: this.first + (slot + 1) * this.step, value }))
      .filter(({ start }) => start < this.end);

  /** Lays a device's past quarter-hours on the axis. @type {(device: Device, key: "planned_kw" | "measured_kw") => Step[]} */
  past = (device, key) =>
    device.history.flatMap((quarter) => {
      const [start, value] = [Date.parse(quarter.start), quarter[key]];
      return value === null || start < this.start || start >= this.first ? [] : [{ start, end: start + QUARTER, value }];
    });

  /** Fills from each step to a base. @type {(name: string, steps: Step[], y: Scale, base?: (step: Step) => number) => SVGElement} */
  area = (name, steps, y, base = () => y(0)) => {
    const boxes = steps.filter((step) => y(step.value) !== base(step)).map((step) => `M${this.x(step.start)} ${base(step)}V${y(step.value)}H${this.x(step.end)}V${base(step)}Z`);
    return svg("path", { class: `area ${name}`, d: boxes.join("") });
  };

  /** Marks a time with a strip, whose pattern says what it means. @type {(name: string, start: number, end: number) => HTMLElement} */
  strip = (name, start, end) => {
    const [left, right] = [start, end].map((moment) => Math.min(Math.max(this.x(moment), 0), 100));
    return html("i", { class: `strip ${name}`, style: `left:${left}%;width:${right - left}%` });
  };

  /** Draws stairs, with a gap where a step is missing. @type {(name: string, steps: Step[], y: Scale) => SVGElement} */
  stairs = (name, steps, y) => {
    const parts = steps.map(({ start, end, value }, index) => {
      const reach = steps[index - 1]?.end === start ? "V" : `M${this.x(start)} `;
      return `${reach}${y(value)}H${this.x(end)}`;
    });
    return svg("path", { class: `line ${name}`, d: parts.join("") });
  };

  /** Draws a state that is given for each step's end. @type {(name: string, steps: Step[], y: Scale, filled?: boolean) => SVGElement} */
  curve = (name, steps, y, filled = false) => {
    const points = steps.map(({ end, value }) => `L${this.x(end)} ${y(value)}`).join("");
    const line = steps.length ? `M${this.x(steps[0].start)} ${y(steps[0].value)}${points}` : "";
    const d = filled && line ? `${line}V100H${this.x(steps[0].start)}Z` : line;
    return svg("path", { class: `${filled ? "area" : "line"} ${name}`, d });
  };

  /**
   * Finds the full hours that get a label. It walks by quarter-hours, as a day can have 23 or 25 hours.
   * @param {import("./format.js").Format} format
   */
  ticks(format) {
    const every = this.end - this.start > 30 * HOUR ? 6 : this.end - this.start > 15 * HOUR ? 3 : 1;
    const ticks = [];
    for (let moment = this.start; moment < this.end; moment += QUARTER) {
      const [hour, minute] = format.wall.format(moment).split(":").map(Number);
      if (minute || hour % every) continue;
      const rank = hour === 0 ? "day" : hour % (every === 1 ? 3 : 2 * every) ? "minor" : "major";
      ticks.push({ x: this.x(moment), rank, label: (hour ? format.hour : format.day).format(moment) });
    }
    return ticks;
  }
}

/** @typedef {ReturnType<Axis["ticks"]>} Ticks */

/** @param {Ticks} ticks */
export const tickLabels = (ticks) =>
  ticks.filter(({ x }) => x > 3 && x < 97).map(({ x, rank, label }) => html("span", { class: `tick ${rank}`, style: `left:${x}%` }, label));

/** @param {Ticks} ticks */
export const tickLines = (ticks) => ticks.map(({ x, rank }) => svg("path", { class: `line rule ${rank}`, d: `M${x} 0V100` }));
