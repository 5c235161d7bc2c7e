// No-fly zones and the wind, as the map draws them.
function drawZones(pen, onScreen) {
  for (const { path } of plan.zones) {
    stroke(pen, path.map(onScreen), `${INK.zone}99`, 1);
    pen.fillStyle = `${INK.zone}24`;
    pen.fill();
  }
}

// By the number of edges that a ray to the east crosses.
function isInside([x, y], ring) {
  const crosses = (a, b) => a[1] > y !== b[1] > y && x < between(a, b, (y - a[1]) / (b[1] - a[1]))[0];
  return ring.filter((point, index) => crosses(ring.at(index - 1), point)).length % 2 === 1;
}

// Where a zone's name goes: the middle of its widest stretch in sight, half way up. Nowhere if it is too small.
function nameSpot(ring, width, height) {
  const rows = ring.map(([, y]) => clamp(y, 0, height));
  const y = (Math.min(...rows) + Math.max(...rows)) / 2;
  const edges = ring
    .map((point, index) => [ring.at(index - 1), point])
    .filter(([a, b]) => a[1] > y !== b[1] > y)
    .map(([a, b]) => clamp(between(a, b, (y - a[1]) / (b[1] - a[1]))[0], 0, width))
    .sort((a, b) => a - b);
  const stretches = edges.flatMap((left, index) => (index % 2 ? [] : [[left, edges[index + 1]]]));
  const [left, right] = stretches.sort((a, b) => b[1] - b[0] - (a[1] - a[0]))[0] ?? [0, 0];
  return right - left >= 12 ? [(left + right) / 2, y] : null;
}

// In the top right corner, pointing the way that the air moves.
function drawWind({ pen, width }) {
  if (!plan.wind) return;
  const [centre, upwind] = [[width - 30, 30], (plan.wind.from * Math.PI) / 180];
  const from = ([x, y], angle, length) => [x + length * Math.sin(angle), y - length * Math.cos(angle)];
  const head = from(centre, upwind, -14);
  pen.beginPath();
  pen.arc(...centre, 21, 0, 2 * Math.PI);
  Object.assign(pen, { fillStyle: "white", strokeStyle: INK.hold, lineWidth: 1 });
  pen.fill();
  pen.stroke();
  stroke(pen, [from(centre, upwind, 14), head, from(head, upwind - 0.5, 10), head, from(head, upwind + 0.5, 10)], INK.ink, 2);
  label(pen, `Wind ${number(plan.wind.kmh, 1)} km/h`, width - 58, 23, INK.ink, "right");
  label(pen, `from ${number(plan.wind.from, 0)}°`, width - 58, 38, INK.quiet, "right");
}
