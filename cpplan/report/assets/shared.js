// The plan, what the reader has chosen, and what all charts need. Users' text only ever becomes text.
const byId = (id) => document.getElementById(id);
const plan = JSON.parse(byId("data").textContent);
const state = { time: 0, vehicle: null, dock: null, from: 0, span: plan.end };
const charts = [];

const theme = getComputedStyle(document.documentElement);
const INK = Object.fromEntries(
  "ink quiet rule accent window off tight gap hold charge bound target skip unseen zone closed"
    .split(" ")
    .map((name) => [name, theme.getPropertyValue(`--${name}`)]),
);
const PALETTE = "#2563c9 #e8710a #0e9b8e #9b4fd1 #d6408b #6d9b12 #12a0d7 #a9682f #5a54d6 #c29a00".split(" ");
const FONT = `12px ${getComputedStyle(document.body).fontFamily}`;

const clamp = (value, low, high) => Math.max(low, Math.min(high, value));
const number = (value, digits = 2) => value.toLocaleString("en-US", { maximumFractionDigits: digits });
const isPicked = (vehicle) =>
  state.vehicle ? vehicle === state.vehicle : !state.dock || vehicle?.dock === state.dock;

let drawPending = false;

function update(changes = {}) {
  Object.assign(state, changes);
  if (drawPending) return;
  drawPending = true;
  requestAnimationFrame(() => {
    drawPending = false;
    for (const draw of charts) draw();
  });
}

// Picking out what is already picked out shows everything again.
function pick({ vehicle = null, dock = null }) {
  const same = vehicle === state.vehicle && dock === state.dock;
  update(same ? { vehicle: null, dock: null } : { vehicle, dock });
}

const clockShift = (minute) => plan.clock?.findLast(([from]) => from <= Math.max(0, minute))[1] ?? 0;

function timeText(time) {
  if (!plan.timed) return `Period ${Math.min(Math.floor(time), plan.end - 1)}`;
  if (!plan.clock && plan.end <= 180) return `${number(time, 1)} min`;
  const minute = Math.round(time + clockShift(time));
  const days = minute === 1440 ? 0 : Math.floor(minute / 1440);
  const two = (value) => String(value).padStart(2, "0");
  return `${two(Math.floor(minute / 60) - 24 * days)}:${two(minute % 60)}${days ? `+${days}d` : ""}`;
}

const spanText = (start, end) => [...new Set([timeText(start), timeText(end)])].join(" to ");

// The least of 1, 2, 5, 10, 20... (times any power of ten) that reaches the value.
function roundStep(value) {
  const power = 10 ** Math.floor(Math.log10(value));
  return power * ([1, 2, 5].find((factor) => factor * power >= value) ?? 10);
}

// A cleared context in CSS pixels, sharp on any screen.
function surface(canvas) {
  const [width, height, ratio] = [canvas.clientWidth, canvas.clientHeight, devicePixelRatio];
  canvas.width = width * ratio;
  canvas.height = height * ratio;
  const pen = canvas.getContext("2d");
  pen.scale(ratio, ratio);
  Object.assign(pen, { font: FONT, textBaseline: "middle", lineJoin: "round" });
  return { pen, width, height };
}

function stroke(pen, points, colour, width) {
  pen.beginPath();
  for (const [x, y] of points) pen.lineTo(x, y);
  pen.strokeStyle = colour;
  pen.lineWidth = width;
  pen.stroke();
}

function box(pen, x, y, width, height, colour) {
  pen.fillStyle = colour;
  pen.fillRect(x, y, width, height);
}

function label(pen, text, x, y, colour, align = "left", room = Infinity) {
  const letters = [...text];
  for (let kept = letters.length - 1; kept > 0 && pen.measureText(text).width > room; kept--) {
    text = `${letters.slice(0, kept).join("")}…`;
  }
  pen.fillStyle = colour;
  pen.textAlign = align;
  pen.fillText(text, x, y);
}

function showTip(event, lines) {
  const tip = byId("tip");
  tip.hidden = !lines;
  if (!lines) return;
  const row = (textContent) => Object.assign(document.createElement("div"), { textContent });
  tip.replaceChildren(...lines.filter(Boolean).map(row));
  const below = event.clientY + 16;
  tip.style.left = `${clamp(event.clientX + 14, 4, innerWidth - tip.offsetWidth - 20)}px`;
  tip.style.top = `${below + tip.offsetHeight < innerHeight ? below : below - tip.offsetHeight - 28}px`;
}

// `details` gives the lines of the tip at a point. A tap shows them too.
function listen(canvas, { details, click, drag }) {
  let [last, travelled] = [null, 0];
  canvas.onpointerdown = (event) => {
    [last, travelled] = [event, 0];
    canvas.setPointerCapture(event.pointerId);
  };
  canvas.onpointermove = (event) => {
    showTip(event, last ? null : details(event.offsetX, event.offsetY));
    if (!last) return;
    const [dx, dy] = [event.clientX - last.clientX, event.clientY - last.clientY];
    [last, travelled] = [event, travelled + Math.hypot(dx, dy)];
    drag?.(dx, dy);
  };
  canvas.onpointerup = (event) => {
    last = null;
    if (travelled > 5) return;
    showTip(event, details(event.offsetX, event.offsetY));
    click?.(event.offsetX, event.offsetY);
  };
  canvas.onpointercancel = () => (last = null);
  canvas.onpointerleave = (event) => event.pointerType === "mouse" && showTip(event, null);
}
