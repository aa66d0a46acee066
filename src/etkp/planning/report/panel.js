// The panel beside the map: the details of a node or a link, and the search. This script comes
// last, and starts the page. Users' text goes into text nodes only, so it is never read as HTML.

// The search lists this many matches, so that the details below them stay in view.
const MAX_MATCHES = 10;

// For each node, all its texts as the search compares them. It is made at the first search.
let searchIndex;

// Making elements and texts

// A child is an element, a text, or a list of those. Empty texts are left out.
function makeElement(tag, ...children) {
  const element = document.createElement(tag);
  for (const child of children.flat()) {
    if (child) element.append(child);
  }
  return element;
}

function makeButton(text, onclick) {
  const button = makeElement("button", text);
  button.onclick = onclick;
  return button;
}

// A table from pairs of a name and a text. A pair whose text is empty is left out.
function makeFacts(pairs) {
  const table = makeElement("table");
  for (const [name, text] of pairs) {
    if (text === "") continue;
    table.append(makeElement("tr", makeElement("th", name), makeElement("td", text)));
  }
  return table;
}

// The exponent moves the decimal point without turning the amount into a float.
function formatScaled(scaled, places) {
  return formatAmount(`${scaled}e-${places}`);
}

function formatValue(scaled) {
  return formatScaled(scaled, data.places.value);
}

function formatFlow(scaled) {
  return formatScaled(scaled, data.places.flow);
}

function formatLength(scaled) {
  return formatScaled(scaled, data.places.length);
}

// The heading and the text of each of a node's or a link's attributes.
function attributePairs(columns, node) {
  return columns.map(([heading, cells]) => [heading, cells[node]]);
}

function linksOn(way) {
  return way.slice(1).map((node, step) => linkBetween(node, way[step]));
}

// A link's two ends in the direction of its flow, after its street if the report has that.
function linkName(link) {
  const parent = data.parent[link];
  const flowsUpward = data.toward[parent] === link;
  const ends = flowsUpward ? [link, parent] : [parent, link];
  const name = ends.map((node) => data.names[node]).join(" \u2192 ");
  // On a map most ends are numbered junctions, which tell a reader nothing.
  const pairs = attributePairs(data.link_attributes, link);
  const [, street] = pairs.find(([heading]) => /^(street|name)/i.test(heading)) ?? [];
  return street ? `${street}: ${name}` : name;
}

// The details

function showDetails(...parts) {
  document.getElementById("matches").replaceChildren();
  document.getElementById("details").replaceChildren(makeElement("div", ...parts));
}

function showLink(link) {
  const spare = data.spare_room[link];
  const facts = [["Flow", formatFlow(data.flow[link])]];
  if (data.sizes) facts.push(["Size", data.sizes.names[data.size[link]] ?? "none is laid"]);
  facts.push(["Spare room", spare === null ? "unlimited" : formatFlow(spare)]);
  facts.push(["Cost", formatValue(data.link_cost[link])]);
  if (data.sizes) facts.push(["Length", formatLength(data.length[link])]);
  facts.push(...attributePairs(data.link_attributes, link));
  showDetails(
    makeElement("h2", linkName(link)),
    makeElement("p", describeLink(link)),
    makeFacts(facts),
  );
  highlight(null, [link]);
}

function describeLink(link) {
  if (data.style[link] < 0) return "This link is not used.";
  if (data.style[link] === 0) return "This link is used as it is.";
  return "This link is expanded.";
}

function showNode(node) {
  if (node >= nodeCount) {
    showUnreached(node);
    return;
  }
  let way;
  let additionParts = [];
  if (isServed(node)) {
    way = wayToSource(node);
  } else {
    const addition = bestAddition(node);
    way = addition ? addition.way : [];
    additionParts = makeAdditionParts(addition);
  }
  showDetails(
    makeElement("h2", data.names[node]),
    makeElement("p", describeNode(node)),
    makeFacts(nodeFacts(node)),
    makeFacts(attributePairs(data.node_attributes, node)),
    additionParts,
    makeWayParts(way),
    makeSiteParts(node),
  );
  highlight(node, linksOn(way));
}

function showUnreached(node) {
  const row = node - nodeCount;
  showDetails(
    makeElement("h2", data.names[node]),
    makeElement("p", "Left out, and out of reach: no link reaches it."),
    makeFacts([
      ["Demand", formatAmount(data.unreached.demand[row])],
      ["Profit", formatAmount(data.unreached.profit[row])],
    ]),
    makeFacts(attributePairs(data.node_attributes, node)),
  );
  highlight(node, []);
}

function describeNode(node) {
  const source = data.sources[node];
  if (source) return source.is_exchange ? "An exchange." : "A new site.";
  if (!isServed(node)) return "Left out.";
  const served = `Served by ${data.names[data.source[node]]}`;
  return data.required[node] ? `${served}, as required.` : `${served}.`;
}

function nodeFacts(node) {
  const facts = [
    ["Demand", formatFlow(data.demand[node])],
    ["Profit", formatValue(data.profit[node])],
  ];
  const source = data.sources[node];
  if (source) {
    facts.push(["Load", describeLoad(source)]);
    facts.push(["Customers fed", formatAmount(source.customers)]);
    if (!source.is_exchange) facts.push(["Cost of the site", formatValue(source.cost)]);
  }
  return facts;
}

function describeLoad({ load, capacity }) {
  if (capacity === null) return `${formatFlow(load)} (no limit)`;
  return `${formatFlow(load)} of ${formatFlow(capacity)}`;
}

// What it would take to serve a node that is left out. `addition` is null if nothing reaches it.
function makeAdditionParts(addition) {
  const heading = makeElement("h3", "Adding it to this plan");
  if (!addition) return [heading, makeElement("p", "No exchange or site can reach it.")];

  const gain = addition.profit - addition.cost;
  const facts = [
    ["Would earn", formatValue(addition.profit)],
    ["Would cost", formatValue(addition.cost)],
    ["Change in value", formatValue(gain)],
  ];
  const source = addition.way.at(-1);
  if (!(source in data.sources)) facts.push(["Fed by", `a new site at ${data.names[source]}`]);
  if (addition.others > 0) {
    const others = `${formatAmount(addition.others)}, who would be served too`;
    facts.push(["Customers on the way", others]);
  }

  const causes = addition.obstacles.map(describeObstacle);
  if (gain < 0n) causes.push(`It would cost ${formatValue(-gain)} more than it earns.`);
  if (causes.length === 0) causes.push("Nothing: it could be added.");
  const paragraphs = causes.map((cause) => makeElement("p", cause));
  return [
    heading,
    makeFacts(facts),
    makeElement("h3", "What stands in the way"),
    makeElement("div", paragraphs),
  ];
}

function describeObstacle({ kind, node, excess }) {
  if (kind === "budget") return `The budget would be exceeded by ${formatValue(excess)}.`;
  const name = data.names[node];
  if (kind === "excluded") return `${name} is marked as excluded.`;
  const lack = `lacks ${formatFlow(excess)} of capacity for it`;
  if (kind === "link") return `The link ${linkName(node)} ${lack}, even at its largest.`;
  const isExchange = data.sources[node]?.is_exchange;
  return isExchange ? `${name} ${lack}.` : `The largest site at ${name} ${lack}.`;
}

// The links on a way, as a list that the reader can unfold.
function makeWayParts(way) {
  const links = linksOn(way);
  if (links.length === 0) return [];
  let summary = links.length === 1 ? "1 link" : `${formatAmount(links.length)} links`;
  if (data.sizes) {
    const length = links.reduce((sum, link) => sum + amount("length", link), 0n);
    summary += `, of length ${formatLength(length)}`;
  }
  const buttons = links.map((link) => makeButton(linkName(link), () => showLink(link)));
  return [
    makeElement("h3", `The way to ${data.names[way.at(-1)]}`),
    makeElement("details", makeElement("summary", summary), buttons),
  ];
}

// The sites that could be built at a node, if any.
function makeSiteParts(node) {
  const source = data.sources[node];
  if (!(node in data.choices) || source?.is_exchange) return [];
  const heading = source ? "Sites on offer here" : "Sites on offer here, not built";
  return [makeElement("h3", heading), makeFacts(data.choices[node].map(sitePair))];
}

// A site's capacity and its price, in words.
function sitePair(site) {
  const capacity = site.capacity === null ? "No limit" : `Up to ${formatFlow(site.capacity)}`;
  // A unit cost is scaled so that its product with a scaled flow is a scaled cost.
  const scaledRate = Number(site.unit_cost) / data.cost_divisor;
  const rate = scaledRate * 10 ** (data.places.flow - data.places.value);
  let price = formatValue(site.fixed_cost);
  if (rate) price += `, and ${formatAmount(rate)} for each unit of load`;
  return [capacity, price];
}

// The search

// A text in lower case and without accents.
function normalise(text) {
  return text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
}

function attributeTexts(node) {
  return data.node_attributes.map(([, cells]) => cells[node]).filter(Boolean);
}

// A node's name and attributes with a line break around each, so that a whole cell can be found.
function makeIndexEntry(node) {
  const cells = [data.names[node], ...attributeTexts(node)];
  return `\n${normalise(cells.join("\n"))}\n`;
}

// The nodes that have all the words, the likeliest first.
function findMatches(words) {
  searchIndex ??= everyNode.map(makeIndexEntry);
  if (words.length === 0) return [];
  const wholeCell = `\n${words.join(" ")}\n`;

  function isMatch(node) {
    return !isHiddenRoot(node) && words.every((word) => searchIndex[node].includes(word));
  }

  // A whole cell counts most, so that "12" finds that number before 112. Then come customers.
  function score(node) {
    const forWholeCell = searchIndex[node].includes(wholeCell) ? 2 : 0;
    const forCustomer = node >= nodeCount || data.is_customer[node] ? 1 : 0;
    return forWholeCell + forCustomer;
  }

  return everyNode.filter(isMatch).sort((one, other) => score(other) - score(one));
}

// A button with a node's name, and with those of its attributes that have one of the words.
function makeMatchButton(node, words) {
  const hasWord = (text) => words.some((word) => normalise(text).includes(word));
  const texts = [data.names[node], ...attributeTexts(node).filter(hasWord)];
  return makeButton(texts.join(" \u00b7 "), () => {
    showNode(node);
    goTo(node);
  });
}

function search(query) {
  const words = normalise(query).split(/\s+/).filter(Boolean);
  const matches = findMatches(words);
  const buttons = matches.slice(0, MAX_MATCHES).map((node) => makeMatchButton(node, words));
  let note = "";
  if (matches.length > MAX_MATCHES) {
    note = `and ${formatAmount(matches.length - MAX_MATCHES)} more`;
  } else if (words.length > 0 && matches.length === 0) {
    note = "Nothing matches.";
  }
  document.getElementById("matches").replaceChildren(...buttons, makeElement("p", note));
}

// Starting

// Tells tests and benchmarks that the page has been drawn.
function markReady() {
  document.body.dataset.ready = "true";
}

async function startPage() {
  await openMap(showNode, showLink);
  listenForGestures();
  const field = document.getElementById("search");
  field.oninput = () => search(field.value);
  field.onkeydown = (event) => {
    if (event.key === "Enter") document.querySelector("#matches button")?.click();
  };
  await Bokeh.embed.embed_item(readEmbedded("curve-item"), "curve");
  // A timeout that is set in an animation frame runs after that frame has been painted.
  requestAnimationFrame(() => setTimeout(markReady));
}

startPage();
