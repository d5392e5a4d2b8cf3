// Whether an output's services fit, as the daemon's dry run has found.

import { h } from "./dom.js";
import { plural, rate } from "./format.js";
import { card, empty, meter, state } from "./widgets.js";

function verdict({ capacity, reserved, mean, peak, unknown }) {
  const room = capacity - reserved;
  if (mean > room) return state("critical", `Short by ${rate(mean - room)}, so services would be shed`);
  if (peak > room) return state("major", `Short by ${rate(peak - room)} at the peak, so pictures may be shed`);
  if (unknown > 0)
    return state(
      "warning",
      `${rate(room - peak)} is free, not counting ${plural(unknown, "service")} of unknown bitrate`,
    );
  return state("good", `${rate(room - peak)} of ${rate(capacity)} is free at the peak`);
}

function figures(budget) {
  const { capacity, reserved, mean, peak } = budget;
  const parts = [
    ["reserved", reserved],
    [reserved + peak > capacity ? "over" : "used", peak],
  ];
  return [
    h("p", verdict(budget)),
    meter(parts, Math.max(capacity, reserved + peak), "The share that is used"),
    h("p.soft", `Services ${rate(mean)}, and ${rate(peak)} at their peak · tables and reserve ${rate(reserved)}`),
  ];
}

export function budgetCard(output, outcome) {
  const budget = outcome?.budgets?.find((each) => each.output === output.name);
  const why = output.capacity
    ? "It is known once the daemon accepts the lineup."
    : "The output has a variable rate, and no limit.";
  return card("Bandwidth, by the last minute", budget ? figures(budget) : empty(why));
}
