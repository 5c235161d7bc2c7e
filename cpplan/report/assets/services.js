// A row per target: its visits against windows and gaps, or its levels against demand.
function gapsOf({ visits }) {
  const gaps = visits.slice(1).map((visit, index) => [visits[index].end, visit.start]);
  if (!plan.cycle || !visits.length) return gaps;
  const [last, first] = [visits.at(-1).end, visits[0].start];
  return [[last - plan.cycle, first], ...gaps, [last, first + plan.cycle]];
}

// Windows take turns in two lanes, as neighbours often touch or overlap.
function drawVisits(service, { pen, bar }) {
  const { visits, maxGap } = service;
  const lane = ({ window }, index) => (window ? [5 + 11 * (index % 2), 10] : [8, maxGap === null ? 21 : 18]);
  visits.forEach((visit, index) => visit.window && bar(...visit.window, ...lane(visit, index), INK.window));
  for (const [start, end] of maxGap === null ? [] : gapsOf(service)) {
    const colour = end - start > maxGap + 0.02 ? INK.off : end - start > 0.9 * maxGap ? INK.tight : INK.gap;
    bar(start, Math.min(end, plan.cycle ?? end) - state.span / 400, 30, 2, colour);
  }
  visits.forEach((visit, index) => {
    pen.globalAlpha = isPicked(visit.vehicle) ? 1 : 0.2;
    bar(visit.start, visit.end, ...lane(visit, index), visit.early || visit.late ? INK.off : INK.accent, 3);
  });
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
  const { id, visits, maxGap } = service;
  const off = ({ start, end }) => Math.max(start - time, time - end);
  const visit = visits.filter((visit) => off(visit) <= slack).sort((a, b) => off(a) - off(b))[0];
  if (visit) {
    return [
      `${id}, visit ${visits.indexOf(visit) + 1} of ${visits.length}`,
      `${spanText(visit.start, visit.end)}, by ${visit.vehicle?.id}`,
      visit.window && `Window ${spanText(...visit.window)}`,
      visit.early && `${number(visit.early)} min early`,
      visit.late && `${number(visit.late)} min late`,
    ];
  }
  const gap = gapsOf(service).find(([start, end]) => start <= time && time <= end);
  return gap && [id, `Gap of ${number(gap[1] - gap[0])} min`, maxGap !== null && `Limit ${number(maxGap)} min`];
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
