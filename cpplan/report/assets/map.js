// The map. Places and routes are drawn once per view; only the vehicles are drawn at each moment.
const map = (() => {
  const KINDS = { dock: "Dock", site: "Site left closed", idle: "Idle point", target: "Target", node: "Node", road: "Road", zone: "No-fly zone" };
  const canvas = byId("map");
  const places = plan.places.filter((place) => place.path.length);
  const ofKind = (...kinds) => kinds.flatMap((kind) => places.filter((place) => place.kind === kind));
  const crowded = ofKind("target").length > 100;
  const [[west, east], [north, south]] = [0, 1].map((axis) => {
    const values = Float64Array.from([...places.map(({ path }) => path), ...plan.detours].flat(), (point) => point[axis]).sort();
    return [values[0], values.at(-1)];
  });
  const whole = () => ({ centre: [(west + east) / 2, (north + south) / 2], zoom: 1 });
  const backdrop = document.createElement("canvas");
  let [view, scale, middle, drawnFor, markers, names] = [whole(), 1, [0, 0], [], [], []];

  const onScreen = ([x, y]) => [middle[0] + (x - view.centre[0]) * scale, middle[1] + (y - view.centre[1]) * scale];
  const trace = (pen, path, colour, width) => stroke(pen, path.map(onScreen), colour, width);

  function marker(pen, [x, y], radius, colour, square, outline = "white") {
    pen.beginPath();
    if (square) pen.roundRect(x - radius, y - radius, 2 * radius, 2 * radius, 2);
    else pen.arc(x, y, radius, 0, 2 * Math.PI);
    Object.assign(pen, { fillStyle: colour, strokeStyle: outline, lineWidth: radius < 4 ? 0.5 : 1.5 });
    pen.fill();
    pen.stroke();
  }

  function drawPlace(pen, { kind, path, service }) {
    const target = service?.unseen ? INK.unseen : service?.skips.length ? INK.skip : service?.missed ? INK.off : INK.target;
    const colour = { target, dock: INK.ink, site: "white", idle: "white" }[kind] ?? INK.hold;
    const radius = { target: crowded ? 3 : 5, dock: crowded ? 4.5 : 6.5, node: 2.5 }[kind] ?? 4.5;
    const outline = colour === "white" ? INK.quiet : "white";
    if (path.length > 1) trace(pen, path, colour, kind === "road" ? 1.5 : crowded ? 2 : 4.5);
    else marker(pen, onScreen(path[0]), radius, colour, kind === "dock" || kind === "site", outline);
  }

  function drawRoutes(pen) {
    const picked = plan.vehicles.filter(isPicked);
    const flights = picked.reduce((sum, vehicle) => sum + vehicle.flights.length, 0);
    pen.globalAlpha = clamp(2.5 / Math.sqrt(flights), 0.16, 0.7);
    for (const { flights, colour } of picked) for (const { path } of flights) trace(pen, path, colour, 1.2);
    pen.globalAlpha = 1;
  }

  // Docks first. A name goes to the first free corner of its place, or into its zone, or is left out.
  function placeNames({ pen, width, height }) {
    const inSight = ofKind("dock", "target", "site", "idle", "node")
      .filter(({ joinsNodes }) => !joinsNodes)
      .map((place) => [place, onScreen(pointAlong(place.path, 0.5))])
      .filter(([, [x, y]]) => x > 0 && x < width && y > 0 && y < height);
    const zones = plan.zones.map((zone) => [zone, nameSpot(zone.path.map(onScreen), width, height)]).filter(([, spot]) => spot);
    const docks = inSight.filter(([{ kind }]) => kind === "dock");
    const isBusy = inSight.length > width / 20;
    const placed = [];
    for (const [{ id, kind }, [x, y]] of [...docks, ...zones, ...(isBusy ? [] : inSight.slice(docks.length))]) {
      if ((isBusy || kind === "zone") && placed.length > width / 25) break;
      const text = id.length > 28 ? `${id.slice(0, 27)}…` : id;
      pen.font = kind === "dock" ? `600 ${FONT}` : FONT;
      const room = pen.measureText(text).width;
      const covers = (other, [left, row]) =>
        left < other.left + other.room + 6 && other.left < left + room + 6 && Math.abs(other.row - row) < 14;
      const corners = [-10, 12].flatMap((down) => [x + 9, x - room - 9].map((left) => [left, y + down]));
      const [left, row] = (kind === "zone" ? [0, 14, -14].map((down) => [x - room / 2, y + down]) : corners)
        .find((spot) => spot[0] > 0 && spot[0] + room < width && !placed.some((other) => covers(other, spot))) ?? [];
      if (left) placed.push({ text, left, row, room, font: pen.font, colour: { dock: INK.ink, zone: INK.zone }[kind] ?? INK.quiet });
    }
    pen.font = FONT;
    return placed;
  }

  function drawName(pen, { text, left, row, font, colour }) {
    Object.assign(pen, { font, strokeStyle: "#f7f9fbdd", lineWidth: 3.5, textAlign: "left" });
    pen.strokeText(text, left, row);
    label(pen, text, left, row, colour);
  }

  function drawScale({ pen, height }) {
    if (plan.frame.kind === "schematic") return label(pen, "Schematic, not to scale", 12, height - 14, INK.quiet);
    const { kind, size, top } = plan.frame;
    const stretch = (south) => Math.cosh(2 * Math.PI * (0.5 - top - south / size));
    const perKm = kind === "globe" ? (scale * stretch(view.centre[1])) / stretch(0) : scale;
    const km = roundStep(50 / perKm);
    box(pen, 12, height - 12, km * perKm, 2, INK.quiet);
    label(pen, `${number(km, 3)} km`, 12, height - 22, INK.quiet);
  }

  function drawBackdrop(sheet) {
    const { pen, width, height } = sheet;
    middle = [width / 2, height / 2];
    const extent = Math.max((east - west) / (width - 70), (south - north) / (height - 70));
    scale = view.zoom / (extent || 0.002);
    if (byId("streets")?.checked) drawStreets(sheet, onScreen([0, 0]), scale, () => look({}));
    pen.lineCap = "round";
    drawZones(pen, onScreen);
    for (const place of ofKind("road", "node")) drawPlace(pen, place);
    drawRoutes(pen);
    for (const place of ofKind("target", "site", "idle", "dock")) drawPlace(pen, place);
    names = placeNames(sheet);
    drawScale(sheet);
    drawWind(sheet);
    Object.assign(backdrop, { width: canvas.width, height: canvas.height });
    backdrop.getContext("2d").drawImage(canvas, 0, 0);
  }

  function draw() {
    const sheet = surface(canvas);
    const { pen, width, height } = sheet;
    const wanted = [view, state.vehicle, state.dock, canvas.width, canvas.height];
    if (wanted.every((value, index) => value === drawnFor[index])) pen.drawImage(backdrop, 0, 0, width, height);
    else drawBackdrop(sheet);
    drawnFor = wanted;
    markers = plan.vehicles.filter(isPicked).map((vehicle) => ({ vehicle, ...whereabouts(vehicle, state.time) }));
    const moving = markers.filter(({ flight }) => flight);
    if (moving.length <= 24) for (const { vehicle, flight } of moving) trace(pen, flight.path, vehicle.colour, 2);
    for (const name of names) drawName(pen, name);
    for (const { vehicle, at, flight } of markers) {
      if (!flight && !state.vehicle && !distance(at, vehicle.dock.path[0])) continue;
      const radius = !flight ? 3 : moving.length > 24 ? 4.5 : 7;
      marker(pen, onScreen(at), radius, vehicle.colour, vehicle.kind === "car");
    }
  }

  function offPath(point, path) {
    return path.map(onScreen).reduce((least, b, index, corners) => {
      const a = corners[Math.max(0, index - 1)];
      const along = ((point[0] - a[0]) * (b[0] - a[0]) + (point[1] - a[1]) * (b[1] - a[1])) / distance(a, b) ** 2;
      return Math.min(least, distance(point, between(a, b, clamp(along || 0, 0, 1))));
    }, Infinity);
  }

  // What lies under the pointer: a moving vehicle, else a dock, else any other place, else a zone.
  function under(...point) {
    const nearest = (items, pathOf) =>
      items.map((item) => [offPath(point, pathOf(item)), item]).filter(([off]) => off < 9).sort((a, b) => a[0] - b[0])[0]?.[1];
    const among = (...kinds) => nearest(ofKind(...kinds), ({ path }) => path);
    const vehicle = nearest(markers.filter(({ flight }) => flight), ({ at }) => [at])?.vehicle;
    if (vehicle) return { vehicle };
    const place = among("dock") ?? among("target", "site", "idle") ?? among("node") ?? among("road");
    return place ? { place } : { zone: plan.zones.find(({ path }) => isInside(point, path.map(onScreen))) };
  }

  function details(x, y) {
    const { vehicle, place, zone } = under(x, y);
    if (vehicle) return vehicleDetails(vehicle, state.time);
    if (zone) return [zone.id, KINDS.zone];
    const based = plan.vehicles.filter(({ dock, kind, flights }) => dock === place && kind === "drone" && flights.length);
    const skips = place?.service?.unseen ? [] : (place?.service?.skips ?? []);
    const reasons = [...new Set(skips.map(({ reason }) => `Skipped: ${reason}`))].slice(0, 3);
    return place && [place.id, KINDS[place.kind], place.service?.note, ...reasons, based.length && `Drones in use: ${based.length}`];
  }

  function click(x, y) {
    const { vehicle, place } = under(x, y);
    if (vehicle || !place || place.kind === "dock") pick({ vehicle, dock: place });
  }

  function look(changes) {
    view = { ...view, ...changes };
    update();
  }

  function zoom(factor, [x, y] = middle) {
    const zoom = clamp(view.zoom * factor, 0.5, 1000);
    const shift = (1 - view.zoom / zoom) / scale;
    look({ zoom, centre: [view.centre[0] + (x - middle[0]) * shift, view.centre[1] + (y - middle[1]) * shift] });
  }

  const drag = (dx, dy) => look({ centre: [view.centre[0] - dx / scale, view.centre[1] - dy / scale] });
  listen(canvas, { details, click, drag });
  canvas.ondblclick = (event) => zoom(2, [event.offsetX, event.offsetY]);
  canvas.onwheel = (event) => {
    if (!event.ctrlKey && !event.metaKey) return;
    event.preventDefault();
    zoom(event.deltaY < 0 ? 1.25 : 0.8, [event.offsetX, event.offsetY]);
  };
  byId("closer").onclick = () => zoom(1.6);
  byId("farther").onclick = () => zoom(1 / 1.6);
  byId("fit").onclick = () => look(whole());
  byId("streets")?.addEventListener("change", (event) => {
    byId("credit").hidden = !event.target.checked;
    look({});
  });
  charts.push(draw);
  return { onScreen };
})();
