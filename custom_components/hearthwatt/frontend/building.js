/** A building's lanes for its flats and for itself: what each plans to trade, and what its meter shows. */

import { scale, valueAt } from "./axis.js";

/** @type {(scene: import("./lanes.js").Scene) => Lane[]} */
export function flatLanes({ plan, axis, format }) {
  const { text, power } = format;
  if (!plan.building) return [];
  const { own, trade_price: prices } = plan.building;
  const flats = [...plan.building.flats, own];
  const most = Math.max(...flats.flatMap(({ trade_kw }) => trade_kw.map(Math.abs)), 0.1);
  const y = scale(flats.some(({ trade_kw }) => Math.min(...trade_kw) < -0.005) ? -most : 0, most);
  return flats.map(({ config_entry_id: key, name, trade_kw, gain, bought_kwh, sold_kwh }) => {
    const steps = axis.planned(trade_kw);
    const traded = text("traded", { bought: format.energy(bought_kwh), sold: format.energy(sold_kwh) });
    return {
      key,
      kind: "flat",
      icon: "home-city",
      name,
      note: `${gain === null ? text("left_out") : text("flat_gain", { amount: format.money(gain, plan.currency) })} ${traded}`,
      tall: false,
      scale: [],
      shapes: [axis.area("traded", steps, y)],
      now: (live) => (typeof live?.flats[key] === "number" ? power(live.flats[key]) : "–"),
      read(moment) {
        const kw = valueAt(steps, moment);
        if (kw === undefined) return [];
        const price = `${format.price(prices[axis.slot(moment)], plan.currency)}/kWh`;
        return [format.planned(power(kw)), ...(Math.abs(kw) < 0.005 ? [] : [text(kw > 0 ? "buys_locally" : "sells_locally", { price })])];
      },
    };
  });
}
