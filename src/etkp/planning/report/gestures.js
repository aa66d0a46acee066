// Dragging, pinching and the wheel. Drawing a town takes longer than a frame, so a gesture only
// shifts and scales the last picture, and the map is drawn again when the gesture ends.

const WHEEL_PAUSE = 150; // Milliseconds.
const WHEEL_PIXELS_TO_DOUBLE = 250;
const CLICK_PIXELS = 4;
// From the picture to the screen, in pixels from the middle of the map.
let shift = new DOMMatrix();

function shiftPicture(from, to, scale) {
  shift = new DOMMatrix().translate(to.x, to.y).scale(scale).translate(-from.x, -from.y).multiply(shift);
  holder.style.transform = shift;
}

function endGesture() {
  const middle = shift.inverse().transformPoint({ x: 0, y: 0 });
  const [[x, y], scale] = [centre(), shift.a];
  shift = new DOMMatrix();
  if (scale === 1 && Math.hypot(middle.x, middle.y) < CLICK_PIXELS) holder.style.transform = shift;
  else look([x + middle.x * unitsPerPixel, y - middle.y * unitsPerPixel], unitsPerPixel / scale);
}

function listenForGestures() {
  const pane = holder.parentElement;
  const pointers = new Map();
  const place = (event) => {
    const box = pane.getBoundingClientRect();
    return { x: event.clientX - box.left - box.width / 2, y: event.clientY - box.top - box.height / 2 };
  };
  const grip = () => {
    const [one, other = one] = pointers.values();
    return { x: (one.x + other.x) / 2, y: (one.y + other.y) / 2, span: Math.hypot(one.x - other.x, one.y - other.y) };
  };
  const press = (event) => {
    if (event.button === 0) pointers.set(event.pointerId, place(event));
  };
  const move = (event) => {
    if (!pointers.has(event.pointerId)) return;
    const before = grip();
    pointers.set(event.pointerId, place(event));
    const after = grip();
    shiftPicture(before, after, before.span && after.span ? after.span / before.span : 1);
  };
  const release = (event) => {
    if (pointers.delete(event.pointerId) && !pointers.size) endGesture();
  };
  let pause;
  const turn = (event) => {
    event.preventDefault();
    shiftPicture(place(event), place(event), 2 ** (-event.deltaY / WHEEL_PIXELS_TO_DOUBLE));
    clearTimeout(pause);
    pause = setTimeout(endGesture, WHEEL_PAUSE);
  };
  pane.addEventListener("pointerdown", press, true);
  pane.addEventListener("wheel", turn, { capture: true, passive: false });
  addEventListener("pointermove", move, true);
  for (const name of ["pointerup", "pointercancel"]) addEventListener(name, release, true);
  Bokeh.index.get_one(model("map")).repainted.connect(() => (holder.style.transform = shift));
}
