/** Puts numbers and times in words, as the user's profile asks. */

import { translator } from "./texts.js";

/** @type {Record<string, string>} */
const NUMBER_LOCALES = { comma_decimal: "en-US", decimal_comma: "de", space_comma: "fr", quote_decimal: "de-CH" };

export class Format {
  /** Loads the integration's texts in the user's language. Home Assistant then hands out a new `localize`. @param {Hass} hass */
  static loadWords = (hass) => hass.loadBackendTranslation("common", "hearthwatt").catch(() => undefined);

  /** @param {Hass} hass */
  constructor({ locale, config, localize }) {
    /** @type {(key: string, values?: object) => string} */
    this.common = (key, values) => localize(`component.hearthwatt.common.${key}`, values);
    const timeZone = config.time_zone; // The home's, wherever the user is: the reasons and deadlines are in it too.
    const clockLocale = locale.time_format === "system" ? undefined : locale.language;
    const byLocale = new Intl.DateTimeFormat(clockLocale, { hour: "numeric" }).resolvedOptions().hour12;
    const hourCycle = ({ 12: true, 24: false }[locale.time_format] ?? byLocale) ? "h12" : "h23";
    const hour = hourCycle === "h12" ? "numeric" : "2-digit";
    /** @param {Intl.DateTimeFormatOptions} options */
    const dates = (options, language = locale.language) =>
      new Intl.DateTimeFormat(language, { timeZone, hourCycle, ...options });

    this.text = translator(locale.language);
    this.numbers = locale.number_format === "system" ? undefined : NUMBER_LOCALES[locale.number_format] ?? locale.language;
    this.fahrenheit = config.unit_system.temperature === "°F";
    this.clock = dates({ hour, minute: "2-digit" });
    this.dayAndClock = dates({ weekday: "short", hour, minute: "2-digit" });
    this.dateAndClock = dates({ weekday: "short", day: "numeric", month: "short", hour, minute: "2-digit" });
    this.hour = hourCycle === "h12" ? dates({ hour }) : this.clock;
    this.day = dates({ weekday: "short" });
    this.date = dates({ day: "numeric", month: "short", year: "numeric" });
    this.wall = dates({ hour: "2-digit", minute: "2-digit", hourCycle: "h23" }, "en-GB");
    this.isoDate = dates({ dateStyle: "short" }, "sv");
    // These show a date or a clock time that belongs to no zone, given as if it were in UTC.
    this.bareClock = dates({ hour, minute: "2-digit", timeZone: "UTC" });
    this.bareDate = dates({ weekday: "short", day: "numeric", month: "short", timeZone: "UTC" });
    this.bareMonth = dates({ month: "long", year: "numeric", timeZone: "UTC" });
  }

  /** A moment on the home's wall clock, as "2027-01-11 18:00". @param {number} moment */
  wallTime = (moment) => `${this.isoDate.format(moment)} ${this.wall.format(moment)}`;

  /** A clock time, with its day unless that is today. @param {number} moment */
  when = (moment) => {
    const { day, values } = this.#dayAndClock(moment);
    return this.text(`time_${day}`, values);
  };

  /**
   * Names a moment's day as seen from today, or from a past moment, where "tomorrow" would mislead.
   * @param {number} moment
   * @param {number} [seenFrom]
   */
  #dayAndClock(moment, seenFrom) {
    const [date, today] = [moment, seenFrom ?? Date.now()].map((each) => Date.parse(this.isoDate.format(each)));
    const values = { clock: this.clock.format(moment), date: this.bareDate.format(date) };
    if (date <= today) return { day: "today", values };
    const isTomorrow = seenFrom === undefined && date - today === 86_400_000;
    return { day: isTomorrow ? "tomorrow" : "later", values };
  }

  /**
   * Puts a reason in the user's words and formats.
   * @type {(reason: Reason, currency: string, options?: {seenFrom?: number, why?: boolean}) => string}
   */
  reason = ({ text, time, detail, money, because, note }, currency, options = {}) => {
    const moment = time && this.#dayAndClock(Date.parse(time), options.seenFrom);
    /** @param {string} form */
    const words = (form) => (moment ? this.common(`${form}_${moment.day}`, moment.values) : "…");
    const what = this.common(text, { time: words("time"), detail: money === null ? detail : this.money(money, currency) });
    const explained = options.why && because ? `${what}: ${this.common(because)}` : what;
    return note ? `${explained}. ${this.common(note)}` : explained;
  };

  /** @param {string} value */
  planned = (value) => this.text("planned_of", { value });

  /** @param {number} kwh */
  energy = (kwh) => `${this.number(kwh, Number.isInteger(kwh) ? 0 : kwh < 1 ? 2 : 1)} kWh`;

  /** @param {number} minutes */
  duration = (minutes) => {
    const [unit, size] = minutes > 1440 && minutes % 1440 === 0 ? ["day", 1440] : minutes % 60 ? ["minute", 1] : ["hour", 60];
    return this.number(minutes / Number(size), 0, { style: "unit", unit: String(unit) });
  };

  /**
   * @param {number} value
   * @param {number} digits
   * @param {Intl.NumberFormatOptions} options
   */
  number(value, digits, options = {}) {
    const rounded = Number(value.toFixed(digits)) || 0; // Never "-0".
    return rounded.toLocaleString(this.numbers, { minimumFractionDigits: digits, maximumFractionDigits: digits, ...options });
  }

  /** @type {(value: number, currency: string, digits?: number) => string} */
  money = (value, currency, digits = 2) =>
    /^[A-Z]{3}$/.test(currency)
      ? this.number(value, digits, { style: "currency", currency })
      : `${this.number(value, digits)} ${currency}`;

  /** @type {(value: number, currency: string) => string} */
  price = (value, currency) => this.money(value, currency, Math.abs(value) < 1 ? 3 : Math.abs(value) < 100 ? 2 : 0);

  /** @param {number} kw */
  power = (kw) => `${this.number(kw, Math.abs(kw) < 0.005 ? 0 : Math.abs(kw) < 1 ? 2 : 1)} kW`;

  /** @param {number} percent */
  percent = (percent) => this.number(Math.round(percent) / 100, 2, { style: "percent", minimumFractionDigits: 0 });

  /** @param {number} celsius */
  temperature = (celsius, digits = 1) =>
    this.fahrenheit ? `${this.number(celsius * 1.8 + 32, digits)} °F` : `${this.number(celsius, digits)} °C`;

  /** @type {(start: number, end: number) => string} */
  span = (start, end) => {
    const sameDay = this.day.format(start) === this.day.format(end - 1);
    return `${this.dayAndClock.format(start)} – ${(sameDay ? this.clock : this.dayAndClock).format(end)}`;
  };
}
