// Each vehicle's day as stretches of time, and where it is at any moment.
const DOING = { transit: "Flying to", scan: "Scanning", drive: "Driving to" };
const HOLDING = {
  wait: "Waiting at", watch: "Watching", launch: "Launching at", recover: "Recovering at",
  takeoff: "Taking off from", landing: "Landing at",
};

const distance = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);
const between = (a, b, share) => [a[0] + (b[0] - a[0]) * share, a[1] + (b[1] - a[1]) * share];

// A place without a path, such as a target that is gone, leaves the vehicle where it was.
function flightOf(steps, home) {
  const flight = { start: steps[0][1], end: steps.at(-1)[2], stretches: [], path: [], battery: [] };
  let [here, now] = [plan.places[steps[0][0]].path[0] ?? home, flight.start];
  flight.path.push(here);
  for (const [index, arrives, leaves, doing, holding, battery, target, way = {}] of steps) {
    const place = plan.places[index];
    const [points, corners] = [way.reversed ? [...place.path].reverse() : place.path, plan.detours[way.detour] ?? []];
    const ahead = doing === "scan" && index === target ? points : [...corners, ...points.slice(0, 1)];
    const [path, scans] = [[here, ...ahead], doing === "scan"];
    here = path.at(-1);
    const add = (start, end, path, kind, text) =>
      end > start && flight.stretches.push({ start, end, path, kind, text });
    const goal = scans ? (plan.places[target] ?? place) : place;
    const how = corners.length ? ", by a detour" : scans && way.reversed ? ", reversed" : "";
    const stay = holding === "watch" || index === target ? "work" : ["takeoff", "landing"].includes(holding) ? "move" : "hold";
    add(now, arrives, path, scans ? "work" : "move", `${DOING[doing]} ${goal.id}${how}`);
    add(arrives, leaves, [here], stay, `${HOLDING[holding]} ${place.id}`);
    for (const point of ahead) flight.path.push(point);
    if (battery !== null) flight.battery.push([leaves, battery]);
    now = leaves;
  }
  return flight;
}

// Corners of the battery curve. Where the plan names no charge, the battery is swapped at take-off.
function batteryCurve(vehicle) {
  if (vehicle.kind === "car") return [];
  const events = [
    ...vehicle.flights.map((flight) => [flight.start, flight.battery]),
    ...vehicle.charges.map(([start, end, level]) => [start, [[end, level]]]),
  ].sort((a, b) => a[0] - b[0]);
  const curve = [[0, 1]];
  for (const [start, corners] of events) curve.push([start, curve.at(-1)[1]], ...corners);
  return vehicle.lost ? curve : [...curve, [Math.max(plan.end, curve.at(-1)[0]), curve.at(-1)[1]]];
}

function pointAlong(path, share) {
  const legs = path.slice(1).map((point, index) => distance(path[index], point));
  let left = share * legs.reduce((sum, leg) => sum + leg, 0);
  for (const [index, leg] of legs.entries()) {
    if (left < leg) return between(path[index], path[index + 1], left / leg);
    left -= leg;
  }
  return path.at(-1);
}

function whereabouts(vehicle, time) {
  const flight = vehicle.flights.findLast(({ start }) => start <= time);
  const stretch = flight?.stretches.find(({ start, end }) => start <= time && time < end);
  if (stretch) {
    const at = pointAlong(stretch.path, (time - stretch.start) / (stretch.end - stretch.start));
    return { at, flight, ...stretch };
  }
  if (vehicle.carrier) return { at: whereabouts(vehicle.carrier, time).at, text: `On the ${vehicle.carrier.id}` };
  const at = flight?.path.at(-1) ?? vehicle.dock.path[0];
  if (vehicle.lost && flight === vehicle.flights.at(-1)) return { at, gone: true, text: "Lost, and last known here" };
  const during = (spans) => spans.find(([start, end]) => start <= time && time < end);
  const [charge, closed] = [during(vehicle.charges), during(vehicle.closed)];
  const [start, end] = charge ?? closed ?? [];
  const resting = vehicle.kind === "car" ? "Parked" : closed ? "On the ground: closed hours" : "On the ground";
  return { at, start, end, text: charge ? "Charging" : resting };
}

function vehicleDetails(vehicle, time) {
  const { text, start, end, gone } = whereabouts(vehicle, time);
  const index = vehicle.battery.findLastIndex(([moment]) => moment <= time);
  const [before, after] = [vehicle.battery[index], vehicle.battery[index + 1]];
  const level = after ? between(before, after, (time - before[0]) / (after[0] - before[0]))[1] : before?.[1];
  const battery = before && !gone && `Battery ${Math.round(100 * level)}%${plan.timed ? ` at ${timeText(time)}` : ""}`;
  return [vehicle.id, text, end && spanText(start, end), battery, `Based at ${vehicle.dock.id}`];
}

for (const [index, vehicle] of plan.vehicles.entries()) {
  vehicle.colour = PALETTE[index % PALETTE.length];
  vehicle.dock = plan.places[vehicle.dock];
  vehicle.carrier = plan.vehicles[vehicle.carrier];
  vehicle.flights = vehicle.flights.map((steps) => flightOf(steps, vehicle.dock.path[0]));
  vehicle.battery = batteryCurve(vehicle);
}

for (const service of plan.services) {
  service.visits = service.visits.map(([start, end, vehicle, window, early, late, visit, priority], index) => (
    { start, end, vehicle: plan.vehicles[vehicle], window, early, late, visit: visit ?? index, priority }
  ));
  service.skips = service.skips.map(([visit, window, priority, reason]) => (
    { visit, window, priority, reason: plan.reasons[reason] }
  ));
  service.levels = service.levels.map(([level, demand, by]) => ({ level, demand, vehicle: plan.vehicles[by] }));
  if (service.place !== null) plan.places[service.place].service = service;
}
