/** Puts numbers and times in words, as the user's profile asks. */

import { translator } from "./texts.js";

/** @type {Record<string, string>} */
const NUMBER_LOCALES = { comma_decimal: "en-US", decimal_comma: "de", space_comma: "fr", quote_decimal: "de-CH" };

export class Format {
  /** @param {Hass} hass */
  constructor({ locale, config }) {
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
    this.hour = hourCycle === "h12" ? dates({ hour }) : this.clock;
    this.day = dates({ weekday: "short" });
    this.date = dates({ day: "numeric", month: "short", year: "numeric" });
    this.wall = dates({ hour: "2-digit", minute: "2-digit", hourCycle: "h23" }, "en-GB");
  }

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
