// Objective and bound over the time of the search, as two staircases.
if (plan.history.length) {
  const canvas = byId("history");
  const end = Math.max(plan.elapsed, plan.history.at(-1)[0], 0.001);
  const values = plan.history.flatMap(([, objective, bound]) => [objective ?? bound, bound]);
  const step = roundStep((Math.max(...values) || 4) / 4);
  const ticks = Math.max(1, Math.ceil(Math.max(...values) / step));
  const tickText = (value) => value.toLocaleString("en-US", { notation: "compact", maximumSignificantDigits: 3 });
  const [left, right] = [42, 14];

  charts.push(() => {
    const { pen, width, height } = surface(canvas);
    const xOf = (seconds) => left + (seconds / end) * (width - left - right);
    const yOf = (value) => 8 + (1 - value / (ticks * step)) * (height - 30);
    for (let tick = 0; tick <= ticks; tick++) {
      box(pen, left, yOf(tick * step), width - left - right, 1, INK.rule);
      label(pen, tickText(tick * step), left - 6, yOf(tick * step), INK.quiet, "right");
    }
    for (let seconds = 0; seconds <= end; seconds += roundStep(end / 5)) {
      label(pen, `${number(seconds, 4)} s`, Math.min(xOf(seconds), width - 20), height - 8, INK.quiet, "center");
    }
    for (const [column, colour, thickness] of [[2, INK.bound, 3], [1, INK.accent, 2]]) {
      const known = plan.history.filter((milestone) => milestone[column] !== null);
      const corners = known.flatMap((milestone, index) =>
        [milestone[0], known[index + 1]?.[0] ?? end].map((seconds) => [xOf(seconds), yOf(milestone[column])]),
      );
      stroke(pen, corners, colour, thickness);
      if (known.length) box(pen, xOf(end) - 3, corners.at(-1)[1] - 3, 6, 6, colour);
    }
  });

  listen(canvas, {
    details(x) {
      const time = ((x - left) / (canvas.clientWidth - left - right)) * end;
      const [seconds, objective, bound] = plan.history.findLast(([at]) => at <= time) ?? plan.history[0];
      const best = objective === null ? "No plan yet" : `${canvas.dataset.label} ${number(objective)}`;
      return [`From ${number(seconds, 3)} s`, best, `Bound ${number(bound)}`];
    },
  });
}
