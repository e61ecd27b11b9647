/** What the card gets from Home Assistant and from `hearthwatt/subscribe_plan`. */

interface Window {
  customCards?: { type: string; [key: string]: unknown }[];
}

interface Connection {
  subscribeMessage<T>(receive: (update: T) => void, message: object, options: object): Promise<() => Promise<void>>;
  addEventListener(event: "ready" | "disconnected", listener: () => void): void;
  removeEventListener(event: "ready" | "disconnected", listener: () => void): void;
}

interface Refusal {
  message?: string;
  translation_domain?: string;
  translation_key?: string;
  translation_placeholders?: object;
}

type Localize = (key: string, values?: object) => string;

interface Hass {
  connection: Connection;
  loadBackendTranslation(category: string, domain: string): Promise<Localize>;
  localize: Localize;
  callWS(message: object): Promise<any>;
  callService(domain: string, service: string, data: object, target?: object, notifyOnError?: boolean): Promise<unknown>;
  states: Record<string, { state: string; attributes: Record<string, any> } | undefined>;
  entities: Record<string, { platform?: string } | undefined>;
  panels: Record<string, { show_in_sidebar?: boolean } | undefined>;
  user?: { is_admin: boolean };
  locale: { language: string; time_format: string; number_format: string };
  config: { time_zone: string; unit_system: { temperature: string; length: string } };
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
  homes: { config_entry_id: string; name: string; has_car: boolean; in_building: boolean }[];
  home: { config_entry_id: string; name: string; status: string; error: string | null } | null;
  plan: Plan | null;
  controls: Record<string, Controls | undefined>;
  wishes?: Wishes;
  live?: Live;
}

interface Wishes {
  /** Null if the user may not control it. */
  pause_entity: string | null;
  paused: boolean;
  paused_until: string | null;
  away: { start: string; until: string; in_force: boolean } | null;
  calendar: string | null;
}

/** What the sensors show now. */
interface Live {
  grid_kw: number | null;
  price: { buy: number; spike: boolean } | null;
  flats: Record<string, number | null | undefined>;
  devices: Record<string, ({ fault: boolean; advice: boolean; reason: Reason } & Partial<Record<"power_kw" | "level_percent" | "temperature_c", number | null>>) | undefined>;
}

/** The keys of texts in the translations' `common` part, and what fills them. */
interface Reason {
  text: string;
  because: string | null;
  note: string | null;
  time: string | null;
  detail: string;
  money: number | null;
}

interface Controls {
  entities: Partial<Record<"control" | "run_now" | "request_run" | "cancel_run" | "ready_by" | "comfort", string>>;
  modes: string[];
  held: boolean;
  waiting: boolean;
  running: boolean;
  paused: boolean;
  hold_minutes: number;
  divisible: boolean;
  mode_names: Record<string, string | undefined>;
  overrides: { mode: string; start: string; until: string; in_force: boolean }[];
  request_fields: string[];
  request: { target_percent: number | null; energy_kwh: number | null; ready_by: string; keep_until: string | null } | null;
  on_release: Reason;
  wiring: { key: string; holds: boolean; is_owners: boolean; entity_id: string | null } | null;
}

interface Plan {
  cost: number;
  currency: string;
  slot_minutes: number;
  times: string[];
  prices: { buy: number[]; sell: number[]; estimated: boolean[] };
  grid: { import_kw: number[]; export_kw: number[] };
  price_events: { start: string; end: string; name: string; price: number | null; least_price: number | null; reward: number | null }[];
  base_load_kw: number[];
  shortfalls: Shortfall[];
  devices: Device[];
  savings?: Savings | null;
  building?: { gain: number | null; trade_price: number[]; flats: Flat[]; own: Flat };
}

interface Flat {
  config_entry_id: string;
  name: string;
  trade_kw: number[];
  gain: number | null;
  bought_kwh: number;
  sold_kwh: number;
}

/** The reply of `hearthwatt/get_day`, with a value for each quarter-hour. */
interface Day {
  date: string;
  first: string;
  last: string;
  start: string;
  currency: string;
  prices: (number | null)[];
  devices: { id: string; name: string; kind: string; kwh: (number | null)[] }[];
  entries: { device: string; reason: Reason; start: string; end: string; kwh: number; worth: number }[];
  account: Record<string, Figures>;
}

/** A row of the account. Money is in cents. */
interface Figures extends Record<string, number> {
  cost: number;
  saving: number;
}

/** The reply of `hearthwatt/get_savings`. A period is a date, a month, or empty for the time before. */
interface Statement {
  currency: string;
  devices: Record<string, string>;
  /** The savings. */
  periods: { period: string; cents: Record<string, number> }[];
  costs: Statement["periods"];
  month: string | null;
  /** That month's rows. */
  account: Record<string, Figures>;
  download: string;
}

/** The reply of `hearthwatt/get_statement`. Only a user who sees every bill gets the `whole`. */
interface Bills {
  currency: string;
  months: string[];
  month: string | null;
  bills: Bill[];
  whole: Bill | null;
  download: string;
}

/** Money is in cents. */
interface Bill extends Record<`${"grid_import" | "grid_export" | "bought" | "sold"}_kwh` | `${"grid" | "trade" | "fuel" | "peak"}_cost` | "total", number> {
  name: string;
}

/** The reply of `hearthwatt/get_charges`. A car is its subentry's id, or "guest". */
interface ChargeLog {
  currency: string;
  cars: Record<string, string>;
  months: string[];
  month: string | null;
  charges: Charge[];
  download: string;
}

interface Charge extends Record<"kwh" | "own_kwh" | "cost" | "saving", number> {
  id: string;
  car: string;
  name: string;
  start: string;
  end: string;
  correctable: boolean;
}

interface Savings {
  expected: { saving: number; low: number; high: number } | null;
  expected_problem: string | null;
  measured: { since: string | null; saving: number; devices: { device_id: string; saving: number }[] };
}

interface Shortfall {
  name: string;
  what: string;
  amount: number;
  unit: string;
  start: string;
  end: string;
  paused: boolean;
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
  target_percent?: number;
  temperature_c?: number[];
  min_c?: number[];
  max_c?: number[];
  available_kw?: number[];
  fuel_kw?: number[];
  charger_id?: string;
  trips?: Trip[];
  /** Only on the device that drives a charger, with the cars that it may be. */
  plug_in?: { energy_kwh: number; ready_by: string } | null;
  plugged_in?: PluggedIn | null;
  handover?: { device_id: string; name: string; at: string; sure: boolean } | null;
  cars?: { device_id: string; name: string }[];
}

interface PluggedIn {
  /** Null for a guest. */
  device_id: string | null;
  name: string;
  sure: boolean;
}

interface Trip extends Record<"target_percent" | "energy_kwh" | "distance_km", number | null> {
  ready_by: string;
  source: "usual" | "weekly" | "request" | "once" | "calendar";
  name: string | null;
  reach_km: number | null;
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
  fault?: boolean;
  /** Its note says what the device should do, and nothing is switched. */
  advice?: boolean;
  shapes: SVGElement[];
  strips?: HTMLElement[];
  /** The labels of the plot's top and bottom. */
  scale: string[];
  /** Its figure while nothing is pointed at: a reading, or else one that says it is planned. */
  now(live: Live | undefined): string;
  /** Puts the lane's values at a moment in words; the first is the main one. */
  read(moment: number): string[];
  device?: Device;
}

type Costs = Record<"no_control" | "self_use" | "planned" | "perfect_foresight", number>;

/** What the page shows of `hearthwatt backtest --json`. */
interface YearResult {
  start: string;
  end: string;
  days: number;
  currency: string;
  cost: Costs;
  gain: { planned: number };
  gain_kept: number | null;
  batteries: object;
  months: { month: string; cost: Costs }[];
  sizes?: { max_kwh: number; cost: Costs }[];
  flat?: { price: number; cost: Costs };
  offers?: { name: string; yearly_cost: number }[];
  shortfalls: { strategy: string; asset: string; amount: number; unit: string }[];
}

interface Backtest {
  status: "idle" | "running" | "done" | "failed" | "cancelled";
  percent: number;
  error: string | null;
  contracts_changed: boolean;
  zones: string[];
  result?: YearResult;
  notes?: { text: string }[];
  download?: string;
}
