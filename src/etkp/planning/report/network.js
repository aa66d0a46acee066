// The network and its plan. Amounts are scaled integers, and a link goes by the node below it.

const embedded = (id) => JSON.parse(document.getElementById(id).textContent);
const data = embedded("data");
const nodeCount = data.parent.length;
const amount = (column, index) => BigInt(data[column][index]);
const isServed = (node) => data.source[node] >= 0;
const linkBetween = (one, other) => (data.parent[one] === other ? one : other);
const priced = (rate, count, divisor) => (rate * count + BigInt(divisor) - 1n) / BigInt(divisor);

// A number may be given as decimal text, which keeps the digits that a float would lose.
function readable(number) {
  const digits = Math.abs(number) < 100 ? { maximumSignificantDigits: 4 } : { maximumFractionDigits: 2 };
  return new Intl.NumberFormat("en-US", digits).format(number);
}

const neighbours = data.parent.map((above) => (above < 0 ? [] : [above]));
data.parent.forEach((above, node) => neighbours[above]?.push(node));

// The same rule as `link_costs` in problem/link_costs.py.
function linkCost(link, flow) {
  const capacity = data.capacity[link];
  if (capacity === null || flow <= BigInt(capacity)) return 0n;
  const excess = flow - BigInt(capacity);
  let cost = amount("fixed_cost", link) + priced(amount("unit_cost", link), excess, data.cost_divisor);
  if (data.sizes) {
    const load = data.sizes.replaces ? flow : excess;
    const size = data.sizes.capacity.findIndex((most) => most === null || load <= BigInt(most));
    cost += priced(BigInt(data.sizes.price.at(size)), amount("length", link), data.sizes.divisor);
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
function* waysIn(node) {
  const before = new Map([[node, -1]]);
  const wayBefore = (end) => {
    const back = [];
    for (let each = before.get(end); each >= 0; each = before.get(each)) back.push(each);
    return back.reverse();
  };
  for (const here of before.keys()) {
    if (isServed(here)) {
      yield wayBefore(here).concat(wayToSource(here));
      continue;
    }
    if (data.choices[here]) yield [...wayBefore(here), here];
    for (const next of neighbours[here]) if (!before.has(next)) before.set(next, here);
  }
}

// What serving all nodes on a way adds to the plan, if nothing else changes.
function addition(way) {
  const added = { way, demand: 0n, profit: 0n, cost: 0n, others: 0, obstacles: [] };
  way.forEach((node, step) => {
    if (!isServed(node)) {
      added.demand += amount("demand", node);
      added.profit += amount("profit", node);
      if (step && data.is_customer[node]) added.others += 1;
      if (data.excluded[node]) added.obstacles.push({ kind: "excluded", node });
    }
    if (step + 1 === way.length) return;
    const link = linkBetween(node, way[step + 1]);
    const flow = amount("flow", link) + added.demand;
    added.cost += linkCost(link, flow) - amount("link_cost", link);
    if (data.limit[link] !== null && flow > amount("limit", link)) {
      added.obstacles.push({ kind: "link", node: link, excess: flow - amount("limit", link) });
    }
  });

  const node = way.at(-1);
  const built = data.sources[node] ?? { load: 0, cost: 0 };
  const supply = cheapestSupply(node, BigInt(built.load) + added.demand);
  added.cost += supply.cost - BigInt(built.cost);
  if (supply.excess > 0n) added.obstacles.push({ kind: "source", node, excess: supply.excess });
  if (data.money_left !== null && added.cost > BigInt(data.money_left)) {
    added.obstacles.push({ kind: "budget", excess: added.cost - BigInt(data.money_left) });
  }
  return added;
}

// The cost of feeding a load from a node. If no offer is large enough, the largest is priced, and
// `excess` says what it lacks.
function cheapestSupply(node, load) {
  let best;
  for (const offer of data.choices[node]) {
    const fits = offer.capacity === null || load <= BigInt(offer.capacity);
    const excess = fits ? 0n : load - BigInt(offer.capacity);
    const cost = BigInt(offer.fixed_cost) + priced(BigInt(offer.unit_cost), load - excess, data.cost_divisor);
    if (!best || excess < best.excess || (excess === best.excess && cost < best.cost)) best = { cost, excess };
  }
  return best;
}

// 0 if nothing is in the way, 1 if more money would do, and 2 if no money would.
function hindrance(added) {
  if (added.obstacles.some(({ kind }) => kind !== "budget")) return 2;
  return added.obstacles.length ? 1 : 0;
}

function isBetter(added, other) {
  if (hindrance(added) !== hindrance(other)) return hindrance(added) < hindrance(other);
  return added.profit - added.cost > other.profit - other.cost;
}

function bestAddition(node) {
  let best;
  for (const way of waysIn(node)) {
    const added = addition(way);
    if (!best || isBetter(added, best)) best = added;
  }
  return best;
}
