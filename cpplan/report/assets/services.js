// A row per target: its visits against windows and gaps, or its levels against demand.

// Each gap's start and end, and whether it spans a skipped visit, which frees it from the longest gap.
function gapsOf({ visits }) {
  const gaps = visits.slice(1).map((next, index) => [visits[index].end, next.start, next.visit > visits[index].visit + 1]);
  if (!plan.cycle || !visits.length) return gaps;
  const [last, first] = [visits.at(-1).end, visits[0].start];
  return [[last - plan.cycle, first], ...gaps, [last, first + plan.cycle]];
}

// Windows take turns in two lanes, as neighbours often touch or overlap.
function drawVisits(service, { pen, bar, xOf, top }) {
  const { visits, skips, maxGap, minGap } = service;
  const lane = ({ window, visit }) => (window ? [5 + 11 * (visit % 2), 10] : [8, maxGap === null ? 21 : 18]);
  for (const visit of visits) if (visit.window) bar(...visit.window, ...lane(visit), INK.window);
  Object.assign(pen, { strokeStyle: INK.skip, lineWidth: 1 });
  for (const skip of skips) {
    const [[left, right], [y, height]] = [skip.window.map(xOf), lane(skip)];
    pen.strokeRect(left + 0.5, top + y + 0.5, Math.max(2, right - left - 1), height - 1);
  }
  for (const [start, end, spansSkip] of gapsOf(service)) {
    if (minGap) bar(start, start + minGap, 33, 2, INK.target);
    if (maxGap === null || spansSkip) continue;
    const colour = end - start > maxGap + 0.02 ? INK.off : end - start > 0.9 * maxGap ? INK.tight : INK.gap;
    bar(start, Math.min(end, plan.cycle ?? end) - state.span / 400, 30, 2, colour);
  }
  for (const visit of visits) {
    pen.globalAlpha = isPicked(visit.vehicle) ? 1 : 0.2;
    bar(visit.start, visit.end, ...lane(visit), visit.early || visit.late ? INK.off : INK.accent, 3);
  }
}

function drawLevels({ levels }, { bar }) {
  const perUnit = (ROW_HEIGHT - 7) / (Math.max(...levels.map(({ level }) => level)) || 1);
  levels.forEach(({ level, demand, vehicle }, period) => {
    const [start, end, floor] = [period + 0.05, period + 0.95, ROW_HEIGHT - 2];
    bar(start, end, floor - level * perUnit, level * perUnit, vehicle && isPicked(vehicle) ? INK.accent : INK.window);
    bar(start, end, floor - demand * perUnit - 1, 2, INK.off);
  });
}

function visitDetails(service, time, slack) {
  const { id, visits, skips, maxGap, minGap } = service;
  const title = ({ visit }) => `${id}, visit ${visit + 1} of ${visits.length + skips.length}`;
  const worth = ({ priority }) => priority && `Priority ${number(priority, 6)}`;
  const off = ({ start, end }) => Math.max(start - time, time - end);
  const visit = visits.filter((visit) => off(visit) <= slack).sort((a, b) => off(a) - off(b))[0];
  if (visit) {
    return [
      title(visit),
      `${spanText(visit.start, visit.end)}, by ${visit.vehicle?.id}`,
      visit.window && `Window ${spanText(...visit.window)}`,
      visit.early && `${number(visit.early)} min early`,
      visit.late && `${number(visit.late)} min late`,
      worth(visit),
    ];
  }
  const fromMiddle = ({ window: [opens, due] }) => Math.abs((opens + due) / 2 - time);
  const skip = skips
    .filter(({ window: [start, end] }) => off({ start, end }) <= slack)
    .sort((a, b) => fromMiddle(a) - fromMiddle(b))[0];
  if (skip) return [title(skip), `Skipped: ${skip.reason}`, `Window ${spanText(...skip.window)}`, worth(skip)];
  const gap = gapsOf(service).find(([start, end]) => start <= time && time <= end);
  return gap && [
    id,
    `Gap of ${number(gap[1] - gap[0])} min`,
    minGap && `At least ${number(minGap)} min`,
    maxGap !== null && !gap[2] && `Limit ${number(maxGap)} min`,
  ];
}

function levelDetails({ id, levels }, time) {
  const { level, demand, vehicle } = levels[clamp(Math.floor(time), 0, levels.length - 1)];
  return [id, timeText(time), `Level ${number(level)}, demand ${number(demand)}`, vehicle && `Scanned by ${vehicle.id}`];
}

rowChart("services", {
  items() {
    const word = byId("find").value.trim().toLowerCase();
    const served = ({ visits, levels }) => [...visits, ...levels].some(({ vehicle }) => isPicked(vehicle));
    const all = !state.vehicle && !state.dock;
    return plan.services.filter((service) => service.id.toLowerCase().includes(word) && (all || served(service)));
  },
  empty: "No target matches.",
  note: ({ note }) => note,
  drawRow: plan.timed ? drawVisits : drawLevels,
  details: plan.timed ? visitDetails : levelDetails,
});
