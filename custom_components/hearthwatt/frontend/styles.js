/** The card's look. Colours come from the theme, and the layout follows the card's own width. */

export const STYLES = `
:host {
  display: block;
  container-type: inline-size;
  --ink: var(--primary-text-color, #212121);
  --soft: var(--secondary-text-color, #727272);
  --paper: var(--card-background-color, #fff);
  --track: color-mix(in srgb, var(--ink) 4.5%, transparent);
  --rule: color-mix(in srgb, var(--ink) 9%, transparent);
  --cheap: var(--hearthwatt-cheap-color, #2fa88a);
  --usual: var(--hearthwatt-usual-color, #a9b4bd);
  --dear: var(--hearthwatt-dear-color, #e8684a);
  --sun: var(--energy-solar-color, #ff9800);
  --use: var(--hearthwatt-appliance-color, #3d8fe0);
  --store: var(--hearthwatt-battery-color, #0fb0c8);
  --trade: var(--hearthwatt-trade-color, #9a7b4f);
  --tone: var(--ink);
}
* { box-sizing: border-box; }
[hidden] { display: none !important; }
ha-card { padding: 16px; font-variant-numeric: tabular-nums; }
button, select { font: inherit; color: inherit; }
button { border: 0; background: none; padding: 0; cursor: pointer; }
:focus-visible { outline: 2px solid var(--primary-color); outline-offset: 2px; }
ul, ol { list-style: none; margin: 0; padding: 0; display: flex; flex-wrap: wrap; }

header { display: flex; flex-wrap: wrap; align-items: center; justify-content: space-between; gap: 8px 24px; }
h2, .title select { margin: 0; max-width: 100%; font-size: 22px; font-weight: 400; line-height: 32px; overflow-wrap: anywhere; }
select { border: 0; background: var(--paper); cursor: pointer; }
option { font-size: 16px; }
.title { display: flex; flex-wrap: wrap; gap: 0 16px; max-width: 100%; }
dl { display: flex; flex: 1 1 100%; flex-wrap: wrap; gap: 4px 20px; margin: 0; }
dt { color: var(--soft); font-size: 12px; line-height: 16px; }
dd { margin: 0; font-size: 20px; font-weight: 500; line-height: 28px; }
.saving dd { color: color-mix(in srgb, var(--cheap) 75%, var(--ink)); }

.notice { display: flex; gap: 10px; align-items: center; margin: 10px 0 0; padding: 8px 12px; border-radius: 8px;
  background: color-mix(in srgb, var(--tone) 13%, transparent); overflow-wrap: anywhere; --tone: var(--info-color, #039be5); }
.notice ha-icon { flex: none; color: var(--tone); --mdc-icon-size: 20px; }
.notice.warning { --tone: var(--warning-color, #ffa600); }
.notice.error { --tone: var(--error-color, #db4437); }

.chart { position: relative; margin-top: 12px; }
.axis { position: relative; height: 22px; color: var(--soft); font-size: 12px; }
.tick { position: absolute; translate: -50%; white-space: nowrap; line-height: 16px; }
.tick.day { color: var(--ink); font-weight: 600; }
.tick.minor { display: none; }
.now, .cursor { position: absolute; top: 0; bottom: 0; pointer-events: none; }
.now { left: var(--now); border-left: 2px solid var(--ink); }
.axis .now { top: auto; translate: -4px; border: 5px solid transparent; border-top: 6px solid var(--ink); border-bottom: 0; }
.cursor { left: var(--cursor); border-left: 1px solid var(--ink); display: none; }
.pointing .cursor { display: block; }
.over .now { display: none; }

.lane { display: grid; grid-template-columns: minmax(0, 1fr); gap: 4px 16px; padding: 4px 0 6px; --tone: var(--use); }
.lane.prices { --tone: var(--ink); }
.lane.car { --tone: var(--hearthwatt-car-color, #8a6fe0); }
.lane.battery { --tone: var(--store); }
.lane.room, .lane.hot_water, .lane.heat_plant, .lane.boiler, .lane.heat_pump { --tone: var(--hearthwatt-heat-color, #d965b8); }
.lane.generator { --tone: var(--sun); }
.lane.flat, .traded { --tone: var(--trade); }
.fault .head { --tone: var(--error-color, #db4437); }
.fault .note { color: var(--tone); }

.head { display: grid; grid-template: "icon name value chevron" auto "icon note note chevron" auto / 32px minmax(0, 1fr) auto 18px;
  gap: 0 8px; align-items: center; align-self: center; text-align: start; border-radius: 8px; }
.head > ha-icon { grid-area: icon; display: grid; place-items: center; width: 32px; height: 32px; border-radius: 50%;
  color: var(--tone); background: color-mix(in srgb, var(--tone) 16%, transparent); --mdc-icon-size: 18px; }
.name { grid-area: name; font-weight: 500; line-height: 20px; }
.value { grid-area: value; font-size: 13px; line-height: 20px; white-space: nowrap; }
.note { grid-area: note; color: var(--soft); font-size: 12px; line-height: 16px; }
.note b { margin-inline-end: 2px; padding: 0 6px; border-radius: 8px; background: var(--rule); color: var(--ink); font-weight: 500; }
.name, .note { overflow-wrap: anywhere; }
.chevron { grid-area: chevron; display: flex; color: var(--soft); --mdc-icon-size: 18px; }
.chevron ha-icon { display: flex; }
[aria-expanded="true"] .chevron { rotate: 180deg; }
button.head:hover .chevron { color: var(--ink); }

.plot { position: relative; height: 26px; border-radius: 6px; overflow: hidden; background: var(--track); touch-action: pan-y;
  user-select: none; -webkit-tap-highlight-color: transparent; }
.tall .plot { height: 56px; }
svg { position: absolute; width: 100%; height: 100%; }
.scale { position: absolute; top: 2px; right: 2px; padding: 0 4px; border-radius: 4px; color: var(--soft); font-size: 11px; line-height: 14px;
  background: color-mix(in srgb, var(--paper) 75%, transparent); }
.area { fill: var(--tone); }
.line { fill: none; stroke: var(--tone); stroke-width: 2; stroke-linejoin: round; vector-effect: non-scaling-stroke; }
.line.rule { stroke: var(--rule); stroke-width: 1; }
.rule.minor { opacity: .5; }
.rule.day { stroke: color-mix(in srgb, var(--ink) 25%, transparent); }
.area.faint { opacity: .17; }
.area.before { opacity: .4; }
.tall .area.planned { opacity: .7; }
.line.measured { stroke: var(--ink); stroke-width: 1.5; }
.cheap { --tone: var(--cheap); }
.usual { --tone: var(--usual); }
.dear { --tone: var(--dear); }
.area.estimated { opacity: .35; }
.line.estimated { stroke: var(--soft); stroke-width: 1; stroke-dasharray: 3 3; }
.area.load { opacity: .18; }
.line.load { stroke-width: 1.25; }
.made { --tone: var(--sun); }
.area.made { opacity: .7; }
.line.target { stroke-width: 1; stroke-dasharray: 6 4; }
.strip { position: absolute; bottom: 0; height: 9px; background: var(--fill); }
.mode_charge { --fill: var(--store); }
.mode_hold { --fill: repeating-linear-gradient(135deg, var(--store) 0 1.5px, var(--paper) 1.5px 4px); }
.mode_discharge { --fill: var(--paper); }
.strip.mode_discharge, .legend .mode_discharge::before { border: 2px solid var(--store); }
.asked { --fill: repeating-linear-gradient(90deg, var(--ink) 0 3px, transparent 3px 5px); }
.strip.event { top: 0; height: auto; padding: 1px 3px; border: 1px solid var(--ink); border-radius: 4px; font-size: 11px; font-style: normal; white-space: nowrap; }
.strip.asked { top: 0; height: 4px; }

.tip { position: absolute; z-index: 1; display: grid; gap: 2px; width: max-content; max-width: min(300px, 100%); padding: 8px 12px;
  border: 1px solid var(--rule); border-radius: 8px; background: var(--paper); box-shadow: 0 4px 16px rgb(0 0 0 / 22%);
  font-size: 13px; line-height: 18px; overflow-wrap: anywhere; pointer-events: none; }
.tip b { font-weight: 500; }
.tip small { color: var(--soft); font-size: 12px; }

.details { display: grid; grid-column: 1 / -1; gap: 10px; padding: 6px 0; font-size: 13px; }
.details:empty { display: none; }
.details ul { gap: 2px 16px; }
.details p { margin: 0; }
.details ul, .details p:not(.notice) { color: var(--soft); }
.actions { display: flex; flex-wrap: wrap; align-items: center; gap: 8px; }
.actions button, .field { display: flex; align-items: center; gap: 6px; }
.actions button { flex: none; height: 40px; padding: 0 14px; border-radius: 20px; font-weight: 500;
  background: color-mix(in srgb, var(--tone) 16%, transparent); --mdc-icon-size: 18px; }
.actions button:hover { background: color-mix(in srgb, var(--tone) 28%, transparent); }
.actions ha-icon { display: flex; }
.actions button:disabled { opacity: .35; cursor: default; }
.actions button:is([aria-pressed="true"], .confirm) { background: var(--ink); color: var(--paper); }
.actions button[aria-expanded="true"] { box-shadow: inset 0 0 0 2px var(--ink); }
.actions.home { margin-top: 10px; font-size: 13px; }
.field { flex-wrap: wrap; margin-inline-end: 4px; }
.field select { height: 40px; max-width: 200px; padding: 0 6px; border: 1px solid color-mix(in srgb, var(--ink) 22%, transparent); border-radius: 8px; }
.form, .wish, .trip, .plugged { padding: 6px 12px; border-radius: 8px; background: var(--track); font-size: 13px; }
.form { padding-block: 12px; }
.form p, .details .form p:not(.notice) { flex-basis: 100%; margin: 0; color: var(--ink); }
ha-card > :is(.form, .wish) { margin-top: 10px; }
.wish, .trip, .plugged { grid-column: 1 / -1; flex-wrap: nowrap; min-height: 44px; --mdc-icon-size: 18px; }
.wish span, .trip span { flex: 1; overflow-wrap: anywhere; }
.wish button, .trip button { height: 36px; }
.plugged[role=group] { flex-wrap: wrap; }
.plugged button { max-width: 100%; height: auto; min-height: 36px; overflow-wrap: anywhere; }
.trips { display: grid; gap: 4px; }
.trip { min-height: 36px; padding-block: 2px; }
.actions [role="switch"] { margin-inline-start: auto; padding: 0 4px; gap: 10px; background: none !important; font-weight: 400; }
[role="switch"] i { width: 36px; height: 20px; padding: 3px; border-radius: 10px; background: var(--soft); }
[role="switch"] i::before { content: ""; display: block; width: 14px; height: 14px; border-radius: 50%; background: #fff; }
[aria-checked="true"] i { background: var(--tone); }
[aria-checked="true"] i::before { margin-inline-start: auto; }

.legend { gap: 2px 14px; margin-top: 6px; color: var(--soft); font-size: 12px; }
.legend li { display: flex; align-items: center; gap: 5px; }
.legend li::before { content: ""; width: 10px; height: 10px; box-sizing: border-box; border-radius: 3px; background: var(--fill, var(--tone)); }
.legend .estimated::before { border: 1px dashed var(--soft); background: none; }
.legend .measured::before { height: 2px; background: var(--ink); }
.legend .asked::before { height: 4px; width: 13px; border-radius: 0; }
.legend .plan_line::before { width: 2px; background: var(--ink); }

.help { margin: 8px 0 0; color: var(--soft); }
.diary { display: block; margin-top: 12px; }
.diary li { display: flex; flex-wrap: wrap; gap: 0 12px; padding: 8px 0; border-top: 1px solid var(--rule); overflow-wrap: anywhere; }
.diary b { font-weight: 500; }
.diary span { flex: 1 1 100%; }
.diary :is(time, small) { color: var(--soft); font-size: inherit; }
.charges li { align-items: center; justify-content: space-between; }
.charges select { max-width: 160px; height: 32px; }
.tables { display: grid; grid-template-columns: repeat(auto-fit, minmax(min(100%, 340px), 1fr)); gap: 24px 48px; align-items: start; margin-top: 20px; }
table { width: 100%; border-collapse: collapse; }
caption { padding-bottom: 6px; font-size: 16px; font-weight: 500; text-align: start; }
th { width: 40%; font-weight: 400; text-align: start; overflow-wrap: anywhere; }
th, td { height: 34px; }
td { text-align: end; white-space: nowrap; }
th button { text-decoration: underline; }
th [aria-pressed="true"] { font-weight: 500; text-decoration: none; }
thead th { width: auto; height: 24px; color: var(--soft); text-align: end; white-space: nowrap; }
.bill th { width: auto; padding: 4px 0; }
.bill small { display: block; color: var(--soft); font-size: 13px; }
.money td { padding-inline-start: 12px; }
.money .sources { height: auto; padding: 0 0 6px; color: var(--soft); font-size: 13px; text-align: start; white-space: normal; }
.bar { width: 25%; padding: 0 12px; }
.bar i { display: block; height: 10px; border-radius: 3px; background: var(--tone); }
tfoot :is(th, td) { border-top: 1px solid var(--rule); font-weight: 500; }

@container (min-width: 720px) {
  ha-card { padding: 20px; }
  dl { flex: none; gap: 32px; text-align: end; }
  .lane { grid-template-columns: var(--head) minmax(0, 1fr); padding: 3px 0; }
  .chart, .legend { --head: clamp(280px, 29cqw, 370px); }
  .diary span { flex: 1; }
  .diary :is(time, b) { width: 160px; }
  .charges time { width: 260px; }
  .axis, .details, .legend, .lane :is(.wish, .plugged) { margin-left: calc(var(--head) + 16px); }
  .axis { height: 22px; margin-bottom: -4px; }
  .tick.minor { display: block; }
  .plot { height: 44px; align-self: center; }
  .tall .plot { height: 68px; }
  .prices .plot { height: 92px; }
  .axis.below { display: none; }
}
`;
