// Fills the layers of the Bokeh figure from figures.py, and moves its view.

const shapes = data.shapes;
const [pointX, pointY] = shapes.points;
const holder = document.getElementById("map");
const everyNode = [...data.names.keys()];
// A click goes to the first of these layers that it hits.
const CLICKABLE = ["sources", "marks served", "marks left out", "unbuilt sites", "outlines served", "outlines left out", "links", "idle links"];
const MARGIN = 1.2;
const SCALE_PIXELS = 180;
// A larger map opens on the plan, since its buildings could not be seen from further away.
const FEW_NODES = 1000;
// The characters of a name that fit between two nodes of a tree.
const LABEL_LENGTH = 24;
const members = {};
let figure;
let unitsPerPixel = 1;

const model = (name) => figure.get_model_by_name(name);
// On a map, the supply that top nodes share is at no place.
const isDrawn = (link) => data.parent[link] >= Number(data.has_hidden_root && shapes.metres !== null);

function fill(name, nodes, x, y, further = {}) {
  members[name] = nodes;
  model(name).data = { x, y, ...further };
}

function fillPoints(name, nodes, further) {
  fill(name, nodes, nodes.map((node) => pointX[node]), nodes.map((node) => pointY[node]), further);
}

function fillLinks(name, links, further) {
  const [x, y] = [0, 1].map((axis) => links.map((link) => shapes.courses[link][axis]));
  fill(name, links, x, y, further);
}

const outlinesOf = (isWanted) => [...shapes.owners.keys()].filter((part) => isWanted(shapes.owners[part]));

function fillOutlines(name, parts) {
  const [x, y] = [0, 1].map((axis) => parts.map((part) => shapes.outlines[part][axis]));
  fill(name, parts.map((part) => shapes.owners[part]), x, y);
}

function fillLayers() {
  const links = everyNode.filter(isDrawn);
  const used = links.filter((link) => data.style[link] >= 0).sort((a, b) => data.style[a] - data.style[b]);
  const [colour, width] = [1, 2].map((part) => used.map((link) => data.styles[data.style[link]][part]));
  fillLinks("idle links", links.filter((link) => data.style[link] < 0));
  fillLinks("links", used, { colour, width });

  const outlined = new Set(shapes.owners);
  const marked = everyNode.filter(
    (node) => (node >= nodeCount || data.is_customer[node]) && !outlined.has(node) && pointX[node] !== null,
  );
  const size = Math.min(13, Math.max(4, 200 / Math.sqrt(marked.length + outlined.size)));
  for (const [state, served] of [["served", true], ["left out", false]]) {
    fillOutlines(`outlines ${state}`, outlinesOf((owner) => isServed(owner) === served));
    const nodes = marked.filter((node) => isServed(node) === served);
    fillPoints(`marks ${state}`, nodes, { size: nodes.map(() => size) });
  }
  const sources = Object.keys(data.sources).map(Number);
  const marker = sources.map((node) => (data.sources[node].is_exchange ? "diamond" : "triangle"));
  fillPoints("sources", sources, { marker });
  // An offered site is drawn larger than the customer's mark, which may lie on top of it.
  const offered = Object.keys(data.choices).map(Number).filter((node) => !data.sources[node]);
  fillPoints("unbuilt sites", offered, { size: offered.map(() => 2 * size) });
  const named = shapes.is_named ? everyNode.filter(hasLabel) : [];
  fillPoints("names", named, { text: named.map((node) => shortened(data.names[node])) });
}

function hasLabel(node) {
  if (pointX[node] === null) return false;
  return node > 0 || !data.has_hidden_root || 0 in data.sources;
}

function shortened(name) {
  const characters = [...name];
  if (characters.length <= LABEL_LENGTH) return name;
  return `${characters.slice(0, LABEL_LENGTH - 1).join("")}\u2026`;
}

function centre() {
  const { x_range: across, y_range: up } = model("map");
  return [(across.start + across.end) / 2, (up.start + up.end) / 2];
}

function look([x, y], perPixel) {
  const [width, height] = [holder.clientWidth, holder.clientHeight].map((side) => (side * perPixel) / 2);
  model("map").x_range.setv({ start: x - width, end: x + width });
  model("map").y_range.setv({ start: y - height, end: y + height });
}

function showScale(metresPerPixel) {
  const most = SCALE_PIXELS * metresPerPixel;
  const metres = [5, 2, 1].map((digit) => digit * 10 ** Math.floor(Math.log10(most))).find((each) => each <= most);
  const scale = document.getElementById("scale");
  scale.style.width = `${metres / metresPerPixel}px`;
  scale.textContent = metres < 1000 ? `${readable(metres)} m` : `${readable(metres / 1000)} km`;
}

function frame(nodes) {
  const [[left, right], [bottom, top]] = shapes.points.map((axis) => {
    const sorted = Float64Array.from(nodes.map((node) => axis[node]).filter((each) => each !== null)).sort();
    return [sorted[0], sorted.at(-1)];
  });
  const perPixel = Math.max((right - left) / holder.clientWidth, (top - bottom) / holder.clientHeight);
  if (perPixel > 0) look([(left + right) / 2, (bottom + top) / 2], MARGIN * perPixel);
  else if (nodes !== everyNode) showAll();
  else look([left, bottom], 1);
}

const showAll = () => frame(everyNode);
const showPlan = () => frame(everyNode.filter(isServed));

// Marks a node or a link, and the links on a way.
function highlight(node, links) {
  fillLinks("way", links.filter(isDrawn));
  const parts = outlinesOf((owner) => owner === node);
  fillOutlines("chosen outline", parts);
  fillPoints("chosen", node === null || parts.length || pointX[node] === null ? [] : [node]);
}

function goTo(node) {
  const near = shapes.metres ? Math.min(unitsPerPixel, 0.5 / shapes.metres) : unitsPerPixel;
  if (pointX[node] !== null && !shapes.is_named) look([pointX[node], pointY[node]], near);
}

function listenForClicks(onNode, onLink) {
  const respond = () => {
    const hit = CLICKABLE.find((name) => model(name).selected.indices.length);
    if (!hit) return;
    const node = members[hit][model(hit).selected.indices.at(-1)];
    for (const name of CLICKABLE) model(name).selected.clear();
    (hit.endsWith("links") ? onLink : onNode)(node);
  };
  // Each layer reports its own hit, so the answer waits for all of them.
  for (const name of CLICKABLE) model(name).selected.change.connect(() => setTimeout(respond));
}

function offerBackground() {
  const choice = document.getElementById("background");
  if (!choice) return;
  choice.value = ""; // Browsers restore a choice at a reload.
  choice.addEventListener("change", () => {
    const isChosen = choice.value !== "";
    model("background").visible = isChosen;
    document.getElementById("credit").hidden = !isChosen;
  });
}

async function openMap(onNode, onLink) {
  await Bokeh.embed.embed_item(embedded("map-item"), "map");
  figure = Bokeh.documents.at(-1);
  const across = model("map").x_range;
  across.change.connect(() => {
    unitsPerPixel = (across.end - across.start) / holder.clientWidth;
    if (shapes.metres) showScale(unitsPerPixel * shapes.metres);
  });
  (shapes.metres && everyNode.length > FEW_NODES ? showPlan : showAll)();
  fillLayers();
  new ResizeObserver(() => look(centre(), unitsPerPixel)).observe(holder);
  document.getElementById("zoom-in").onclick = () => look(centre(), unitsPerPixel / 2);
  document.getElementById("zoom-out").onclick = () => look(centre(), unitsPerPixel * 2);
  document.getElementById("plan").onclick = showPlan;
  document.getElementById("whole").onclick = showAll;
  listenForClicks(onNode, onLink);
  offerBackground();
}
