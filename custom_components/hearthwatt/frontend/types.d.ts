/** What the card gets from Home Assistant and from `hearthwatt/subscribe_plan`. */

interface Window {
  customCards?: object[];
}

interface Connection {
  subscribeMessage(receive: (update: Update) => void, message: object, options: object): Promise<() => Promise<void>>;
  addEventListener(event: "ready" | "disconnected", listener: () => void): void;
  removeEventListener(event: "ready" | "disconnected", listener: () => void): void;
}

interface Refusal {
  message?: string;
  translation_domain?: string;
  translation_key?: string;
  translation_placeholders?: object;
}

interface Hass {
  connection: Connection;
  loadBackendTranslation(category: string, domain: string): Promise<(key: string, values?: object) => string>;
  callService(domain: string, service: string, data: object, target?: object, notifyOnError?: boolean): Promise<unknown>;
  states: Record<string, { state: string } | undefined>;
  locale: { language: string; time_format: string; number_format: string };
  config: { time_zone: string; unit_system: { temperature: string } };
}

interface CardConfig {
  config_entry_id?: string;
  title?: string;
  hours?: number;
  past_hours?: number;
  devices?: string[];
  hide?: string[];
}

interface Update {
  homes: { config_entry_id: string; name: string }[];
  home: { config_entry_id: string; name: string; status: string; error: string | null } | null;
  plan: Plan | null;
  controls: Record<string, Controls | undefined>;
}

interface Controls {
  entities: Partial<Record<"control" | "run_now" | "request_run" | "cancel_run" | "ready_by", string>>;
  modes: string[];
  held: boolean;
  waiting: boolean;
  running: boolean;
}

interface Plan {
  cost: number;
  currency: string;
  slot_minutes: number;
  times: string[];
  prices: { buy: number[]; sell: number[]; estimated: boolean[] };
  grid: { import_kw: number[]; export_kw: number[] };
  base_load_kw: number[];
  shortfalls: Shortfall[];
  devices: Device[];
  savings?: Savings | null;
}

interface Savings {
  expected: { saving: number; low: number; high: number } | null;
  measured: { since: string | null; saving: number; devices: { device_id: string; saving: number }[] };
}

interface Shortfall {
  name: string;
  what: string;
  amount: number;
  unit: string;
  start: string;
  end: string;
}

interface Device {
  device_id: string;
  name: string;
  kind: string;
  control: boolean;
  reason: string;
  cost: number | null;
  periods: { start: string; end: string }[];
  power_kw: number[];
  history: { start: string; planned_kw: number; measured_kw: number | null }[];
  mode?: string[];
  level_percent?: number[];
  temperature_c?: number[];
  min_c?: number[];
  max_c?: number[];
  available_kw?: number[];
}

/** A value that holds from `start` to `end`, both in milliseconds. */
interface Step {
  start: number;
  end: number;
  value: number;
}

/** One row of the chart. */
interface Lane {
  key: string;
  kind: string;
  icon: string;
  name: string;
  note: string;
  tall: boolean;
  shapes: SVGElement[];
  /** The labels of the plot's top and bottom. */
  scale: string[];
  /** Puts the lane's values at a moment in words; the first is the main one. */
  read(moment: number): string[];
  device?: Device;
}
