// The street background. Nothing is requested until the reader switches it on.
const tiles = new Map();

// `status` is the server's answer, where that is known.
function explainMissingStreets(status) {
  const refusal = `OpenStreetMap refused the streets (HTTP ${status}).`;
  const unknown = "The streets did not load: OpenStreetMap refused them, or could not be reached.";
  const remedy =
    location.protocol === "file:"
      ? " It may refuse a page that is opened from a file, which sends no Referer. Run “python -m http.server” in" +
        " the report’s folder, and open it from localhost:8000."
      : "";
  const message = byId("credit").firstChild;
  if (status || !message.textContent) message.textContent = `${status ? refusal : unknown}${remedy} `;
}

function tile(zoom, column, row, onLoad) {
  const count = 2 ** zoom;
  const url = `https://tile.openstreetmap.org/${zoom}/${((column % count) + count) % count}/${row}.png`;
  if (!tiles.has(url)) {
    // A refusal can come as a picture, which loads like any tile. Only its status tells.
    if (!tiles.size) fetch(url).then((answer) => answer.ok || explainMissingStreets(answer.status), () => {});
    const onerror = () => explainMissingStreets();
    tiles.set(url, Object.assign(new Image(), { onload: onLoad, onerror, src: url }));
  }
  return tiles.get(url);
}

// `corner` is where the frame's origin lies on the canvas, and `scale` is in pixels per km.
function drawStreets({ pen, width, height }, corner, scale, onLoad) {
  const world = plan.frame.size * scale;
  const zoom = clamp(Math.round(Math.log2(world / 256)), 0, 19);
  const side = world / 2 ** zoom;
  const [left, top] = [corner[0] - plan.frame.left * world, corner[1] - plan.frame.top * world];
  pen.globalAlpha = 0.55;
  for (let row = Math.max(0, Math.floor(-top / side)); row < 2 ** zoom && top + row * side < height; row++) {
    for (let column = Math.floor(-left / side); left + column * side < width; column++) {
      const image = tile(zoom, column, row, onLoad);
      if (image.naturalWidth) pen.drawImage(image, left + column * side, top + row * side, side, side);
    }
  }
  pen.globalAlpha = 1;
}
