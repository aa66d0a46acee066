#import "verdicts.typ": *

== The ETKP as a sub-problem <sites>

The article wants a fast ETKP because the design of a whole network solves it many times, but it does not try this. We did.
In our larger problem, a plan may also build a concentrator at some nodes, called _sites_, and each concentrator serves a connected
area of the tree. Given the best values of the subtrees below it, the best area of a site is an ETKP. An exact search bounds all areas with
envelopes, and solves only the ETKPs on which the best-looking plan rests. We ran this one search with `dp`, `partition` or `milp` as its solver,
and compared it with a single MILP for the whole problem. The networks are those of `uncorrelated`, with sites at 4 % of the nodes and an exchange for a tenth of the demand.

#let way(method) = rows("site_ratios", method: method)
#let against(method, baseline) = way(method).map(row => {
  let (ratio, low, high) = ("speed-up", "low", "high").map(column => row.at(column + "_over_" + baseline))
  (nodes: row.nodes, ratio: ratio, low: low, high: high, inverse: str(1 / float(ratio)))
})
#let by-partition = against("sites-by-partition", "sites-by-milp")
#let by-milp = against("sites-by-milp", "milp")
#let tables-over-search = way("dp").zip(way("sites-by-dp")).map(((by-tables, by-search)) => (
  ratio: str(float(by-tables.seconds) / float(by-search.seconds)),
))
#let highs = against("milp-highs", "sites-by-milp")

#provided(rows("site_ratios").all(row => row.proved == row.trees))[Every way proved every network] (@site_ratios).
#provided(below-one(by-partition) == by-partition)[Partitioning does not help here]: the search takes #span(by-partition, "inverse") times as long with it as with
SCIP alone, and each interval excludes a tie. That was to be expected, as these profits do not follow demand. Whether the decomposition itself pays depends on the solver.
On SCIP it is #num(by-milp.first().ratio) times faster than the single MILP at #by-milp.first().nodes nodes,
#provided(by-milp.last() not in above-one(by-milp))[but by #by-milp.last().nodes nodes the gain is no longer clear], and there
#provided(highs.last() in above-one(highs))[HiGHS solves the single MILP #num(highs.last().ratio) times faster] than the search on SCIP.
With `dp` inside, the search is #span(against("sites-by-dp", "sites-by-milp"), "ratio") times faster than with SCIP inside. So the sub-problem's speed decides that of this search.
But these networks have only #span(way("dp"), "nodes") nodes, and #provided(most(tables-over-search, "ratio") < 2)[at that size a fast ETKP gains little]:
the programme of Flippo et al., which solves no ETKP at all, takes just #span(tables-over-search, "ratio") times as long as the search with `dp`.
Our search also needs only #span(way("sites-by-dp"), "ETKPs") ETKPs on average, and one that needs many might rank the solvers differently.

#{
  let titles = (
    sites-by-dp: [search, `dp`], sites-by-partition: [search, `partition`], sites-by-milp: [search, `milp`],
    milp: [one MILP, SCIP], milp-highs: [one MILP, HiGHS], dp: [tables @flippo2000],
  )
  let cells = distinct(rows("site_ratios"), "nodes").map(nodes => (
    nodes, ..titles.keys().map(method => num(row("site_ratios", nodes: nodes, method: method).seconds))))
  let caption = [Geometric mean CPU seconds on #span(rows("site_ratios"), "trees") networks with sites at each node count. The last column is our
    code for the programme of Flippo et al., which solves no ETKP. `tables/site_ratios.csv` has the intervals.]
  assert(way("dp").all(row => row.ETKPs == ""), message: "dp did not always use the tables")
  ruled("site_ratios", ("nodes", ..titles.values().map(strong)), cells.flatten(), caption: caption, placement: auto, columns: 1 + titles.len(), align: right)
}
