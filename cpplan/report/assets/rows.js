// A chart with one row per item along the time axis. Only the rows in sight are drawn.
const AXIS_HEIGHT = 24;
const ROW_HEIGHT = 36;
const MINUTE_STEPS = [1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720, 1440];

function timeTicks(room) {
  const least = state.span / Math.max(1, room / 70);
  const minutes = MINUTE_STEPS.find((step) => step >= least) ?? 1440 * Math.ceil(least / 1440);
  const step = plan.timed ? minutes : Math.ceil(least);
  const shift = clockShift(state.from);
  const first = Math.ceil((state.from + shift) / step) * step - shift;
  return Array.from({ length: Math.floor((state.from + state.span - first) / step) + 1 }, (_, i) => first + i * step);
}

function rowChart(id, { items, note, drawRow, details, click, empty }) {
  const scroller = byId(id);
  const canvas = scroller.querySelector("canvas");
  let [rows, left, room] = [[], 0, 1];
  const xOf = (time) => left + ((time - state.from) / state.span) * room;
  const timeAt = (x) => state.from + ((x - left) / room) * state.span;
  const rowAt = (y) => y >= AXIS_HEIGHT && rows[Math.floor((y - AXIS_HEIGHT + scroller.scrollTop) / ROW_HEIGHT)];

  function drawAxis({ pen, width }) {
    box(pen, 0, 0, width, AXIS_HEIGHT, "white");
    for (const time of timeTicks(room)) {
      const [x, text] = [xOf(plan.timed ? time : time + 0.5), timeText(time)];
      const half = pen.measureText(text).width / 2;
      if (plan.timed || time < plan.end) label(pen, text, Math.min(x, width - half), 11, INK.quiet, "center");
    }
  }

  function draw() {
    rows = items();
    const full = AXIS_HEIGHT + Math.max(1, rows.length) * ROW_HEIGHT;
    canvas.parentElement.style.height = `${full}px`;
    canvas.style.height = `${Math.min(full, scroller.clientHeight)}px`;
    const sheet = surface(canvas);
    const { pen, width, height } = sheet;
    left = clamp(width * 0.36, 90, 280);
    room = width - left - 8;
    for (const time of timeTicks(room)) box(pen, xOf(time), 0, 1, height, INK.rule);
    const first = Math.floor(scroller.scrollTop / ROW_HEIGHT);
    for (const [index, row] of rows.slice(first, first + height / ROW_HEIGHT + 2).entries()) {
      const top = AXIS_HEIGHT + (first + index) * ROW_HEIGHT - scroller.scrollTop;
      const bar = (start, end, y, thickness, colour, least = 1) =>
        box(pen, xOf(start), top + y, Math.max(least, xOf(end) - xOf(start)), thickness, colour);
      drawRow(row, { pen, bar, xOf, top });
      pen.globalAlpha = 1;
      box(pen, 0, top, left - 1, ROW_HEIGHT, "white");
      box(pen, 0, top, width, 1, INK.rule);
      if (row.colour) box(pen, 0, top + 6, 3, ROW_HEIGHT - 11, row.colour);
      label(pen, row.id, row.colour ? 9 : 0, top + 12, INK.ink, "left", left - 16);
      label(pen, note(row), row.colour ? 9 : 0, top + 26, row.unseen ? INK.unseen : row.missed ? INK.off : INK.quiet, "left", left - 16);
    }
    if (!rows.length) label(pen, empty, 0, AXIS_HEIGHT + 16, INK.quiet);
    if (state.time >= state.from) box(pen, xOf(state.time) - 0.75, 0, 1.5, height, INK.ink);
    drawAxis(sheet);
  }

  listen(canvas, {
    details: (x, y) => {
      const row = rowAt(y);
      return row ? (x >= left && details(row, timeAt(x), (5 / room) * state.span)) || [row.id, note(row)] : null;
    },
    click: (x, y) => (x >= left ? update({ time: clamp(timeAt(x), 0, plan.end) }) : rowAt(y) && click?.(rowAt(y))),
    drag: (dx) => update({ from: clamp(state.from - (dx / room) * state.span, 0, plan.end - state.span) }),
  });
  scroller.onscroll = draw;
  charts.push(draw);
}
