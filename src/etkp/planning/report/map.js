// Fills the layers of the Bokeh figure from page_figures.py, and moves its view.
// `shapes` comes from page_shapes.py. The sizes are rules of thumb.

// A click goes to the first of these layers that it hits.
const CLICKABLE_LAYERS = [
  "sources",
  "marks served",
  "marks left out",
  "unbuilt sites",
  "outlines served",
  "outlines left out",
  "links",
  "idle links",
];
// The view is this many times as large as the nodes that it is fitted to.
const MARGIN_FACTOR = 1.2;
// The longest that the scale bar gets.
const SCALE_BAR_PIXELS = 180;
// A map with more nodes opens on the plan, since its buildings could not be seen from further away.
const MAX_NODES_AT_START = 1000;
// The characters of a name that fit between two nodes of a tree.
const MAX_LABEL_LENGTH = 24;
// The limits of a customer's mark. Between them, a row of marks across a square map of evenly
// spread customers takes up `MARK_ROW_PIXELS`.
const MIN_MARK_PIXELS = 4;
const MAX_MARK_PIXELS = 13;
const MARK_ROW_PIXELS = 200;
// Going to a node zooms in at least this far, so that single buildings can be seen.
const CLOSE_METRES_PER_PIXEL = 0.5;

const shapes = data.shapes;
const [pointX, pointY] = shapes.points;
const mapElement = document.getElementById("map");
// The nodes, followed by the customers out of reach.
const everyNode = [...data.names.keys()];
// For each layer's name, the node that each of its shapes stands for.
const nodesOfLayer = {};
let bokehDocument;
let unitsPerPixel = 1;

// The figure, or the data of one of its layers.
function model(name) {
  return bokehDocument.get_model_by_name(name);
}

function hasPlace(node) {
  return pointX[node] !== null;
}

function isHiddenRoot(node) {
  return node === 0 && data.has_hidden_root;
}

function isLinkDrawn(link) {
  const parent = data.parent[link] ?? -1;
  // On a map, the exchange that top nodes share is at no place.
  const isMap = shapes.metres !== null;
  return parent >= 0 && !(isMap && isHiddenRoot(parent));
}

// Filling the layers

function fillLayer(name, nodes, columns) {
  nodesOfLayer[name] = nodes;
  model(name).data = columns;
}

function fillPoints(name, nodes, otherColumns = {}) {
  const x = nodes.map((node) => pointX[node]);
  const y = nodes.map((node) => pointY[node]);
  fillLayer(name, nodes, { x, y, ...otherColumns });
}

function fillLinks(name, links, otherColumns = {}) {
  const x = links.map((link) => shapes.courses[link][0]);
  const y = links.map((link) => shapes.courses[link][1]);
  fillLayer(name, links, { x, y, ...otherColumns });
}

// The indices of the outlines whose node passes a test. A building may have several.
function outlinesWhere(isWanted) {
  return [...shapes.owners.keys()].filter((outline) => isWanted(shapes.owners[outline]));
}

function fillOutlines(name, outlines) {
  const nodes = outlines.map((outline) => shapes.owners[outline]);
  const x = outlines.map((outline) => shapes.outlines[outline][0]);
  const y = outlines.map((outline) => shapes.outlines[outline][1]);
  fillLayer(name, nodes, { x, y });
}

function drawLinks() {
  const links = everyNode.filter(isLinkDrawn);
  const idle = links.filter((link) => data.style[link] < 0);
  fillLinks("idle links", idle);

  // Wider links are drawn later, and so lie on top.
  const used = links.filter((link) => data.style[link] >= 0);
  used.sort((one, other) => data.style[one] - data.style[other]);
  const styles = used.map((link) => data.styles[data.style[link]]);
  fillLinks("links", used, {
    colour: styles.map(([, colour]) => colour),
    width: styles.map(([, , width]) => width),
  });
}

// Draws each customer as an outline, or else as a mark, and returns the size of the marks.
function drawCustomers() {
  const withOutline = new Set(shapes.owners);
  const customers = everyNode.filter((node) => node >= nodeCount || data.is_customer[node]);
  const withMark = customers.filter((node) => hasPlace(node) && !withOutline.has(node));
  const fittingSize = MARK_ROW_PIXELS / Math.sqrt(withMark.length + withOutline.size);
  const markSize = Math.min(MAX_MARK_PIXELS, Math.max(MIN_MARK_PIXELS, fittingSize));

  function drawGroup(state, isInGroup) {
    fillOutlines(`outlines ${state}`, outlinesWhere(isInGroup));
    const nodes = withMark.filter(isInGroup);
    fillPoints(`marks ${state}`, nodes, { size: nodes.map(() => markSize) });
  }
  drawGroup("served", isServed);
  drawGroup("left out", (node) => !isServed(node));
  return markSize;
}

function drawSources(markSize) {
  const inUse = Object.keys(data.sources).map(Number);
  const marker = inUse.map((node) => (data.sources[node].is_exchange ? "diamond" : "triangle"));
  fillPoints("sources", inUse, { marker });

  // A site that is not built is drawn larger than the customer's mark, which may lie on top of it.
  const possible = Object.keys(data.choices).map(Number);
  const unbuilt = possible.filter((node) => !(node in data.sources));
  fillPoints("unbuilt sites", unbuilt, { size: unbuilt.map(() => 2 * markSize) });
}

function drawNames() {
  const nodes = shapes.is_named ? everyNode.filter(hasLabel) : [];
  fillPoints("names", nodes, { text: nodes.map((node) => shortenName(data.names[node])) });
}

function hasLabel(node) {
  if (!hasPlace(node)) return false;
  return !isHiddenRoot(node) || node in data.sources;
}

function shortenName(name) {
  const characters = [...name];
  if (characters.length <= MAX_LABEL_LENGTH) return name;
  return `${characters.slice(0, MAX_LABEL_LENGTH - 1).join("")}\u2026`;
}

// Marks the links on a way, and a node unless that is null.
function highlight(node, links) {
  fillLinks("way", links.filter(isLinkDrawn));
  const outlines = outlinesWhere((owner) => owner === node);
  fillOutlines("chosen outline", outlines);
  const needsRing = node !== null && outlines.length === 0 && hasPlace(node);
  fillPoints("chosen", needsRing ? [node] : []);
}

// Moving the view

function viewCentre() {
  const { x_range: xRange, y_range: yRange } = model("map");
  return [(xRange.start + xRange.end) / 2, (yRange.start + yRange.end) / 2];
}

function setView([x, y], newUnitsPerPixel) {
  const halfWidth = (mapElement.clientWidth * newUnitsPerPixel) / 2;
  const halfHeight = (mapElement.clientHeight * newUnitsPerPixel) / 2;
  model("map").x_range.setv({ start: x - halfWidth, end: x + halfWidth });
  model("map").y_range.setv({ start: y - halfHeight, end: y + halfHeight });
}

function zoom(factor) {
  setView(viewCentre(), unitsPerPixel / factor);
}

// The least and the greatest of one coordinate among these nodes.
function extentOf(nodes, coordinates) {
  const sorted = Float64Array.from(nodes.filter(hasPlace), (node) => coordinates[node]).sort();
  return [sorted[0], sorted.at(-1)];
}

function fitViewTo(nodes) {
  const [left, right] = extentOf(nodes, pointX);
  const [bottom, top] = extentOf(nodes, pointY);
  const perPixelAcross = (right - left) / mapElement.clientWidth;
  const perPixelUp = (top - bottom) / mapElement.clientHeight;
  const perPixel = Math.max(perPixelAcross, perPixelUp);
  if (perPixel > 0) {
    setView([(left + right) / 2, (bottom + top) / 2], MARGIN_FACTOR * perPixel);
  } else if (nodes !== everyNode) {
    // A single point has no extent to fit.
    showAll();
  } else {
    setView([left, bottom], 1);
  }
}

function showAll() {
  fitViewTo(everyNode);
}

function showPlan() {
  fitViewTo(everyNode.filter(isServed));
}

// Centres the view on a node. A tree that is small enough for all its names stays where it is.
function goTo(node) {
  if (!hasPlace(node) || shapes.is_named) return;
  let perPixel = unitsPerPixel;
  if (shapes.metres) perPixel = Math.min(perPixel, CLOSE_METRES_PER_PIXEL / shapes.metres);
  setView([pointX[node], pointY[node]], perPixel);
}

// Keeps `unitsPerPixel` and the scale bar true after the view has moved.
function updateScale() {
  const xRange = model("map").x_range;
  unitsPerPixel = (xRange.end - xRange.start) / mapElement.clientWidth;
  if (!shapes.metres) return;

  const metresPerPixel = unitsPerPixel * shapes.metres;
  const longest = SCALE_BAR_PIXELS * metresPerPixel;
  const power = 10 ** Math.floor(Math.log10(longest));
  const metres = [5 * power, 2 * power, power].find((length) => length <= longest);
  const bar = document.getElementById("scale");
  bar.style.width = `${metres / metresPerPixel}px`;
  if (metres < 1000) {
    bar.textContent = `${formatAmount(metres)} m`;
  } else {
    bar.textContent = `${formatAmount(metres / 1000)} km`;
  }
}

// Starting

function listenForClicks(onNode, onLink) {
  function respond() {
    const layer = CLICKABLE_LAYERS.find((name) => model(name).selected.indices.length > 0);
    if (!layer) return;
    const topmost = model(layer).selected.indices.at(-1);
    const node = nodesOfLayer[layer][topmost];
    for (const name of CLICKABLE_LAYERS) model(name).selected.clear();
    if (layer.endsWith("links")) {
      onLink(node);
    } else {
      onNode(node);
    }
  }
  // Each layer reports its own hit, so the answer waits for all of them.
  for (const name of CLICKABLE_LAYERS) {
    model(name).selected.change.connect(() => setTimeout(respond));
  }
}

function listenForBackgroundChoice() {
  const choice = document.getElementById("background");
  if (!choice) return;
  choice.value = ""; // Browsers restore a choice at a reload.
  choice.addEventListener("change", () => {
    const isChosen = choice.value !== "";
    model("background").visible = isChosen;
    document.getElementById("credit").hidden = !isChosen;
  });
}

// Draws the map. `onNode` and `onLink` are called with what the reader clicks.
async function openMap(onNode, onLink) {
  await Bokeh.embed.embed_item(readEmbedded("map-item"), "map");
  bokehDocument = Bokeh.documents.at(-1);
  model("map").x_range.change.connect(updateScale);
  if (shapes.metres && everyNode.length > MAX_NODES_AT_START) {
    showPlan();
  } else {
    showAll();
  }

  drawLinks();
  const markSize = drawCustomers();
  drawSources(markSize);
  drawNames();

  new ResizeObserver(() => setView(viewCentre(), unitsPerPixel)).observe(mapElement);
  document.getElementById("zoom-in").onclick = () => zoom(2);
  document.getElementById("zoom-out").onclick = () => zoom(1 / 2);
  document.getElementById("plan").onclick = showPlan;
  document.getElementById("whole").onclick = showAll;
  listenForClicks(onNode, onLink);
  listenForBackgroundChoice();
}
