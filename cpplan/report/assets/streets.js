// The street background. Nothing is requested until the reader switches it on.
const tiles = new Map();

function tile(zoom, column, row, onLoad) {
  const count = 2 ** zoom;
  const url = `https://tile.openstreetmap.org/${zoom}/${((column % count) + count) % count}/${row}.png`;
  if (!tiles.has(url)) {
    const onerror = () => (byId("credit").firstChild.textContent = "Some streets could not be loaded. ");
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
