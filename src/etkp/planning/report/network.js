// The network and its plan, and what it would take to serve a node that the plan leaves out.
//
// `data` comes from page_data.py. Amounts are scaled integers, held as BigInt so that they stay
// exact. A link goes by the node below it. A *way* is a list of neighbouring nodes that ends at a
// source. The page's four scripts share one scope, and this one comes first.

// How much stands in the way of an addition to the plan, from the least to the most.
const NO_HINDRANCE = 0;
const NEEDS_MONEY = 1;
const IMPOSSIBLE = 2;

const data = readEmbedded("data");
// The customers out of reach are no nodes, but they have the indices from here on.
const nodeCount = data.parent.length;
const neighbours = listNeighbours();

// The JSON in the page's element with this id.
function readEmbedded(id) {
  return JSON.parse(document.getElementById(id).textContent);
}

function listNeighbours() {
  const lists = data.parent.map((parent) => (parent < 0 ? [] : [parent]));
  for (const [node, parent] of data.parent.entries()) {
    if (parent >= 0) lists[parent].push(node);
  }
  return lists;
}

function amount(column, node) {
  return BigInt(data[column][node]);
}

function isServed(node) {
  return data.source[node] >= 0;
}

function linkBetween(one, other) {
  return data.parent[one] === other ? one : other;
}

// A number may be given as decimal text, which keeps the digits that a float would lose.
function formatAmount(number) {
  const isSmall = Math.abs(number) < 100;
  const digits = isSmall ? { maximumSignificantDigits: 4 } : { maximumFractionDigits: 2 };
  return new Intl.NumberFormat("en-US", digits).format(number);
}

// `rate * quantity / divisor`, rounded up.
function costAtRate(rate, quantity, divisor) {
  return (BigInt(rate) * quantity + BigInt(divisor) - 1n) / BigInt(divisor);
}

// A capacity of null is no limit.
function fits(load, capacity) {
  return capacity === null || load <= BigInt(capacity);
}

// The same rule as `link_costs` in problem/link_costs.py.
function linkCost(link, flow) {
  if (fits(flow, data.capacity[link])) return 0n;
  const excess = flow - amount("capacity", link);
  let cost = amount("fixed_cost", link);
  cost += costAtRate(data.unit_cost[link], excess, data.cost_divisor);
  if (data.sizes) {
    const load = data.sizes.replaces ? flow : excess;
    // If no size is large enough, the index is -1, which picks the price of the largest.
    const size = data.sizes.capacity.findIndex((capacity) => fits(load, capacity));
    cost += costAtRate(data.sizes.price.at(size), amount("length", link), data.sizes.divisor);
  }
  return cost;
}

// The nodes from a served one to its source, both included.
function wayToSource(node) {
  const way = [];
  for (let here = node; here >= 0; here = data.toward[here]) way.push(here);
  return way;
}

// The ways from a node that is left out to each source that could feed it while all who are served
// keep theirs: a source whose area it can join, or a site at a node that is left out too.
function* possibleWays(start) {
  // The search is breadth first. A Map keeps its order, so its keys serve as the queue.
  const previous = new Map([[start, -1]]);

  // The nodes from `start` up to `end`, without `end`.
  function nodesBefore(end) {
    const backward = [];
    for (let here = previous.get(end); here >= 0; here = previous.get(here)) backward.push(here);
    return backward.reverse();
  }

  for (const here of previous.keys()) {
    if (isServed(here)) {
      yield nodesBefore(here).concat(wayToSource(here));
      continue;
    }
    const hasSite = here in data.choices;
    if (hasSite) yield [...nodesBefore(here), here];
    for (const next of neighbours[here]) {
      if (!previous.has(next)) previous.set(next, here);
    }
  }
}

// An *addition* is what serving all nodes on a way adds to the plan, if nothing else changes.
// Its `others` counts the further customers who would be served, and its `obstacles` are the rules
// that it would break.
function evaluateAddition(way) {
  const addition = { way, demand: 0n, profit: 0n, cost: 0n, others: 0, obstacles: [] };
  for (const [step, node] of way.entries()) {
    if (!isServed(node)) addNode(addition, node);
    if (step + 1 < way.length) addFlow(addition, linkBetween(node, way[step + 1]));
  }
  addLoad(addition, way.at(-1));
  if (!fits(addition.cost, data.money_left)) {
    addition.obstacles.push({ kind: "budget", excess: addition.cost - BigInt(data.money_left) });
  }
  return addition;
}

function addNode(addition, node) {
  addition.demand += amount("demand", node);
  addition.profit += amount("profit", node);
  if (node !== addition.way[0] && data.is_customer[node]) addition.others += 1;
  if (data.excluded[node]) addition.obstacles.push({ kind: "excluded", node });
}

// Sends the demand that has been added so far through a link.
function addFlow(addition, link) {
  const flow = amount("flow", link) + addition.demand;
  addition.cost += linkCost(link, flow) - amount("link_cost", link);
  if (!fits(flow, data.limit[link])) {
    addition.obstacles.push({ kind: "link", node: link, excess: flow - amount("limit", link) });
  }
}

// Feeds the added demand from the source at a node, which may have to be built or enlarged.
function addLoad(addition, node) {
  const present = data.sources[node] ?? { load: 0, cost: 0 };
  const needed = cheapestSource(node, BigInt(present.load) + addition.demand);
  addition.cost += needed.cost - BigInt(present.cost);
  if (needed.excess > 0n) addition.obstacles.push({ kind: "source", node, excess: needed.excess });
}

// The cost of feeding a load from a node. If no source there is large enough, the largest is
// priced, and `excess` says what it lacks.
function cheapestSource(node, load) {
  let best = null;
  for (const choice of data.choices[node]) {
    const excess = fits(load, choice.capacity) ? 0n : load - BigInt(choice.capacity);
    const costOfLoad = costAtRate(choice.unit_cost, load - excess, data.cost_divisor);
    const cost = BigInt(choice.fixed_cost) + costOfLoad;
    if (!best || excess < best.excess || (excess === best.excess && cost < best.cost)) {
      best = { cost, excess };
    }
  }
  return best;
}

function hindrance(addition) {
  if (addition.obstacles.length === 0) return NO_HINDRANCE;
  const isOnlyBudget = addition.obstacles.every((obstacle) => obstacle.kind === "budget");
  return isOnlyBudget ? NEEDS_MONEY : IMPOSSIBLE;
}

function isBetter(addition, other) {
  if (hindrance(addition) !== hindrance(other)) return hindrance(addition) < hindrance(other);
  return addition.profit - addition.cost > other.profit - other.cost;
}

// The best way to serve a node that is left out, or null if no source can reach it.
function bestAddition(node) {
  let best = null;
  for (const way of possibleWays(node)) {
    const addition = evaluateAddition(way);
    if (!best || isBetter(addition, best)) best = addition;
  }
  return best;
}
