// The search, and the details of a node or a link. Users' text goes into text nodes only.

const MAX_MATCHES = 10;

function element(tag, ...children) {
  const made = document.createElement(tag);
  for (const child of children.flat()) if (child) made.append(child);
  return made;
}

function button(text, onclick) {
  return Object.assign(element("button", text), { onclick });
}

function facts(rows) {
  const filled = rows.filter((row) => row && row[1] !== "");
  return element("table", filled.map(([name, text]) => element("tr", element("th", name), element("td", text))));
}

const inUnits = (unit) => (scaled) => readable(`${scaled}e-${data.places[unit]}`);
const [money, flowText, lengthText] = ["value", "flow", "length"].map(inUnits);
const attributes = (columns, index) => columns.map(([heading, cells]) => [heading, cells[index]]);
const linksOn = (way) => way.slice(1).map((node, step) => linkBetween(node, way[step]));

function linkName(link) {
  const ends = [data.parent[link], link];
  if (data.toward[ends[0]] === link) ends.reverse();
  // On a map most ends are numbered junctions, which tell a reader nothing.
  const street = data.link_attributes.find(([heading]) => /^(street|name)/i.test(heading))?.[1][link];
  return (street ? `${street}: ` : "") + ends.map((node) => data.names[node]).join(" \u2192 ");
}

function showDetails(...parts) {
  document.getElementById("matches").replaceChildren();
  document.getElementById("details").replaceChildren(element("div", ...parts));
}

function showLink(link) {
  const spare = data.spare_room[link];
  showDetails(
    element("h2", linkName(link)),
    element("p", data.style[link] < 0 ? "This link is not used." : data.style[link] ? "This link is expanded." : "This link is used as it is."),
    facts([
      ["Flow", flowText(data.flow[link])],
      data.sizes && ["Size", data.sizes.names[data.size[link]] ?? "none is laid"],
      ["Spare room", spare === null ? "unlimited" : flowText(spare)],
      ["Cost", money(data.link_cost[link])],
      data.sizes && ["Length", lengthText(data.length[link])],
      ...attributes(data.link_attributes, link),
    ]),
  );
  highlight(null, [link]);
}

function showNode(node) {
  const heading = element("h2", data.names[node]);
  const own = facts(attributes(data.node_attributes, node));
  if (node >= nodeCount) {
    const rows = [["Demand", "demand"], ["Profit", "profit"]];
    const figures = rows.map(([name, column]) => [name, readable(data.unreached[column][node - nodeCount])]);
    showDetails(heading, element("p", "Left out, and out of reach: no link reaches it."), facts(figures), own);
    highlight(node, []);
    return;
  }
  const source = data.sources[node];
  const added = isServed(node) ? null : bestAddition(node);
  const way = added?.way ?? (isServed(node) ? wayToSource(node) : []);
  const figures = facts([
    ["Demand", flowText(data.demand[node])],
    ["Profit", money(data.profit[node])],
    source && ["Load", loadText(source)],
    source && ["Customers fed", readable(source.customers)],
    source && !source.is_exchange && ["Cost of the site", money(source.cost)],
  ]);
  const parts = isServed(node) ? [] : additionParts(added);
  showDetails(heading, element("p", state(node)), figures, own, parts, wayParts(way), offerParts(node));
  highlight(node, linksOn(way));
}

function loadText({ load, capacity }) {
  return capacity === null ? `${flowText(load)} (no limit)` : `${flowText(load)} of ${flowText(capacity)}`;
}

function state(node) {
  if (data.sources[node]) return data.sources[node].is_exchange ? "An exchange." : "A new site.";
  if (!isServed(node)) return "Left out.";
  return `Served by ${data.names[data.source[node]]}${data.required[node] ? ", as required" : ""}.`;
}

function additionParts(added) {
  const heading = element("h3", "Adding it to this plan");
  if (!added) return [heading, element("p", "No exchange or site can reach it.")];
  const source = added.way.at(-1);
  const gain = added.profit - added.cost;
  const causes = added.obstacles.map(obstacleText);
  if (gain < 0n) causes.push(`It would cost ${money(-gain)} more than it earns.`);
  return [
    heading,
    facts([
      ["Would earn", money(added.profit)],
      ["Would cost", money(added.cost)],
      ["Change in value", money(gain)],
      !data.sources[source] && ["Fed by", `a new site at ${data.names[source]}`],
      added.others && ["Customers on the way", `${readable(added.others)}, who would be served too`],
    ]),
    element("h3", "What stands in the way"),
    element("div", (causes.length ? causes : ["Nothing: it could be added."]).map((cause) => element("p", cause))),
  ];
}

function offerParts(node) {
  const source = data.sources[node];
  if (!data.choices[node] || source?.is_exchange) return [];
  const rows = data.choices[node].map((offer) => {
    // A unit cost is scaled so that its product with a scaled flow is a scaled cost.
    const rate = (Number(offer.unit_cost) / data.cost_divisor) * 10 ** (data.places.flow - data.places.value);
    const price = money(offer.fixed_cost) + (rate ? `, and ${readable(rate)} for each unit of load` : "");
    return [offer.capacity === null ? "No limit" : `Up to ${flowText(offer.capacity)}`, price];
  });
  return [element("h3", source ? "Sites on offer here" : "Sites on offer here, not built"), facts(rows)];
}

function obstacleText({ kind, node, excess }) {
  if (kind === "excluded") return `${data.names[node]} is marked as excluded.`;
  if (kind === "budget") return `The budget would be exceeded by ${money(excess)}.`;
  if (kind === "source") {
    const source = data.sources[node]?.is_exchange ? data.names[node] : `The largest site at ${data.names[node]}`;
    return `${source} lacks ${flowText(excess)} of capacity for it.`;
  }
  return `The link ${linkName(node)} lacks ${flowText(excess)} of capacity for it, even at its largest.`;
}

function wayParts(way) {
  const links = linksOn(way);
  if (!links.length) return [];
  const length = links.reduce((sum, link) => sum + amount("length", link), 0n);
  const count = links.length === 1 ? "1 link" : `${readable(links.length)} links`;
  const summary = element("summary", data.sizes ? `${count}, of length ${lengthText(length)}` : count);
  return [
    element("h3", `The way to ${data.names[way.at(-1)]}`),
    element("details", summary, links.map((link) => button(linkName(link), () => showLink(link)))),
  ];
}

const folded = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
const ownTexts = (node) => data.node_attributes.map(([, cells]) => cells[node]).filter(Boolean);
let searchable;

function search(query) {
  const words = folded(query).split(/\s+/).filter(Boolean);
  searchable ??= everyNode.map((node) => `\n${folded([data.names[node], ...ownTexts(node)].join("\n"))}\n`);
  const found = everyNode.filter(
    (node) => words.length && (node || !data.has_hidden_root) && words.every((word) => searchable[node].includes(word)),
  );
  // A whole cell comes first, so that "12" finds that number before 112.
  const rank = (node) => 2 * searchable[node].includes(`\n${words.join(" ")}\n`) + (data.is_customer[node] ?? 1);
  const buttons = found
    .sort((one, other) => rank(other) - rank(one))
    .slice(0, MAX_MATCHES)
    .map((node) => {
      const matching = ownTexts(node).filter((text) => words.some((word) => folded(text).includes(word)));
      return button([data.names[node], ...matching].join(" \u00b7 "), () => {
        showNode(node);
        goTo(node);
      });
    });
  const rest = found.length - buttons.length;
  const note = rest ? `and ${readable(rest)} more` : words.length && !found.length ? "Nothing matches." : "";
  document.getElementById("matches").replaceChildren(...buttons, element("p", note));
}

async function start() {
  await openMap(showNode, showLink);
  listenForGestures();
  const field = document.getElementById("search");
  field.oninput = () => search(field.value);
  field.onkeydown = (event) => {
    if (event.key === "Enter") document.querySelector("#matches button")?.click();
  };
  await Bokeh.embed.embed_item(embedded("curve-item"), "curve");
  requestAnimationFrame(() => setTimeout(() => (document.body.dataset.ready = "true")));
}

start();
