// Dragging, pinching and the wheel. Drawing a town takes longer than a frame, so a gesture only
// shifts and scales the last picture, and the map is drawn again when the gesture ends.
// Places are in pixels from the middle of the map. The constants are rules of thumb.

// The wheel's gesture has ended when it rests for this many milliseconds.
const WHEEL_PAUSE = 150;
// Scrolling by this many pixels doubles or halves the scale.
const WHEEL_PIXELS_TO_DOUBLE = 250;
// A drag of fewer pixels than these is a click, and does not move the map.
const CLICK_PIXELS = 4;

// The transformation from the last picture to the screen.
let shift = new DOMMatrix();
// The place of each finger or mouse that is pressed, by its id.
const pointers = new Map();
let wheelTimer;

// Moves the picture's point at `from` to `to`, and scales the picture around it.
function shiftPicture(from, to, scale) {
  const step = new DOMMatrix().translate(to.x, to.y).scale(scale).translate(-from.x, -from.y);
  shift = step.multiply(shift);
  showShift();
}

function showShift() {
  mapElement.style.transform = shift;
}

// Has the map drawn where the picture has been moved to. The picture stays shifted until then.
function endGesture() {
  const middle = shift.inverse().transformPoint({ x: 0, y: 0 });
  const scale = shift.a;
  shift = new DOMMatrix();
  const wasClick = scale === 1 && Math.hypot(middle.x, middle.y) < CLICK_PIXELS;
  if (wasClick) {
    showShift();
    return;
  }
  const [x, y] = viewCentre();
  // The screen's y runs downward, and the map's upward.
  setView([x + middle.x * unitsPerPixel, y - middle.y * unitsPerPixel], unitsPerPixel / scale);
}

function placeOf(event) {
  const box = mapElement.parentElement.getBoundingClientRect();
  return {
    x: event.clientX - box.left - box.width / 2,
    y: event.clientY - box.top - box.height / 2,
  };
}

// The point between the first two pointers, and their distance. A lone pointer has a span of 0.
function currentGrip() {
  const [first, second = first] = pointers.values();
  return {
    x: (first.x + second.x) / 2,
    y: (first.y + second.y) / 2,
    span: Math.hypot(first.x - second.x, first.y - second.y),
  };
}

function pressPointer(event) {
  const isMainButton = event.button === 0;
  if (isMainButton) pointers.set(event.pointerId, placeOf(event));
}

function movePointer(event) {
  if (!pointers.has(event.pointerId)) return;
  const before = currentGrip();
  pointers.set(event.pointerId, placeOf(event));
  const after = currentGrip();
  const isPinch = before.span > 0 && after.span > 0;
  shiftPicture(before, after, isPinch ? after.span / before.span : 1);
}

function releasePointer(event) {
  const wasPressed = pointers.delete(event.pointerId);
  if (wasPressed && pointers.size === 0) endGesture();
}

function turnWheel(event) {
  event.preventDefault();
  const place = placeOf(event);
  shiftPicture(place, place, 2 ** (-event.deltaY / WHEEL_PIXELS_TO_DOUBLE));
  clearTimeout(wheelTimer);
  wheelTimer = setTimeout(endGesture, WHEEL_PAUSE);
}

function listenForGestures() {
  const pane = mapElement.parentElement;
  pane.addEventListener("pointerdown", pressPointer, { capture: true });
  pane.addEventListener("wheel", turnWheel, { capture: true, passive: false });
  // A drag goes on when the pointer leaves the map.
  window.addEventListener("pointermove", movePointer, { capture: true });
  window.addEventListener("pointerup", releasePointer, { capture: true });
  window.addEventListener("pointercancel", releasePointer, { capture: true });
  Bokeh.index.get_one(model("map")).repainted.connect(showShift);
}
