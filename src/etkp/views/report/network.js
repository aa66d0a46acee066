// The network and its plan. Amounts are scaled integers, and a link goes by the node below it.

const embedded = (id) => JSON.parse(document.getElementById(id).textContent);
const data = embedded("data");
const nodeCount = data.parent.length;
const amount = (column, index) => BigInt(data[column][index]);
const isServed = (node) => data.source[node] >= 0;
const linkBetween = (one, other) => (data.parent[one] === other ? one : other);
const priced = (rate, count, divisor) => (rate * count + BigInt(divisor) - 1n) / BigInt(divisor);

function readable(number) {
  const digits = Math.abs(number) < 100 ? { maximumSignificantDigits: 4 } : { maximumFractionDigits: 2 };
  return number.toLocaleString("en-US", digits);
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

// The ways from a node that is left out to each source whose area it can join.
function waysIn(node) {
  const before = new Map([[node, -1]]);
  const ways = [];
  for (const here of before.keys()) {
    if (!isServed(here)) {
      for (const next of neighbours[here]) if (!before.has(next)) before.set(next, here);
      continue;
    }
    const back = [];
    for (let each = before.get(here); each >= 0; each = before.get(each)) back.push(each);
    ways.push(back.reverse().concat(wayToSource(here)));
  }
  return ways;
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
  const load = BigInt(data.sources[node].load) + added.demand;
  const offers = data.sources[node].offers.map((offer) => offer.map(BigInt));
  const costs = offers
    .filter(([capacity]) => load <= capacity)
    .map(([, fixed, rate]) => fixed + priced(rate, load, data.cost_divisor));
  if (costs.length) {
    added.cost += least(costs) - BigInt(data.sources[node].cost);
  } else {
    added.obstacles.push({ kind: "source", node, excess: least(offers.map(([most]) => load - most)) });
  }
  if (data.money_left !== null && added.cost > BigInt(data.money_left)) {
    added.obstacles.push({ kind: "budget", excess: added.cost - BigInt(data.money_left) });
  }
  return added;
}

function least(amounts) {
  return amounts.reduce((one, other) => (other < one ? other : one));
}

function bestAddition(node) {
  const loss = (added) => Number(added.cost - added.profit);
  const blocked = (added) => Number(added.obstacles.length > 0);
  return waysIn(node)
    .map(addition)
    .sort((one, other) => blocked(one) - blocked(other) || loss(one) - loss(other))[0];
}
