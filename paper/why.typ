#import "verdicts.typ": *

= Where partitioning wins, and why <why>

#let wins = cells(shown: "win")
#let losses = cells(shown: "loss")
#let with-cuts(..wanted) = cells(baseline: "milp-cuts", ..wanted)
#let at-cost(end) = cells(fixed_cost: int(end(cells(), "fixed_cost")))

Our families differ in several ways at once, so we varied two of those ways separately. Starting from `correlated`, we replaced a growing share of each profit by an independent draw, and
we scaled the fixed costs. The #cells().len() cells of @ratio_map share #span(cells(), "trees") trees of #row("experiments", experiment: "planned-map-5").nodes nodes, and their demands.

#in-corner[Partitioning wins only in one corner.] It is #span(inverse(wins, "ratio"), "ratio") times faster than `milp` in the #wins.len() cells that have at most
#num(most(wins, "noise")) % of independent profit and fixed costs of at most #num(most(wins, "fixed_cost")), where a node's profit is at least 1,000. It loses in #losses.len() cells,
by a factor of up to #num(most(losses, "ratio")), and the intervals of the other #cells(shown: "").len() include a tie (@map_cells).
`partition` has the cuts and `milp` does not, so we also compared it with `milp-cuts`.
#provided(with-cuts().len() > 0 and wins.all(cell => float(with-cuts(noise: cell.noise, fixed_cost: cell.fixed_cost).first().ratio) < 1))[It stays ahead throughout the corner],
and #with-cuts(shown: "win").len() of those intervals still exclude a tie. So the cuts alone do not explain the wins.

#chart("ratio_map", placement: auto)

#let of-shape(shape, places) = places.map(cell => row("map_cells_by_shape", baseline: "milp", shape: shape, noise: cell.noise, fixed_cost: cell.fixed_cost))
#let stuck(shape) = total(of-shape(shape, cells()), "baseline_cut_off")
The shape of the tree matters too (@shape_map), though #span(rows("map_cells_by_shape"), "trees") trees of a shape allow no interval.
#provided(stuck("random") == total(cells(), "baseline_cut_off") and stuck("random") == total(wins, "baseline_cut_off"))[All #stuck("random") time-outs of `milp` are in the corner, and on `random` trees.]
There the ratio of times is #span(of-shape("random", wins), "ratio"), but on `bushy` trees it is #span(of-shape("bushy", wins), "ratio"). With the largest fixed costs, partitioning takes
#span(of-shape("bushy", at-cost(most)), "ratio") times as long as `milp` on `bushy` trees, and #span(of-shape("deep", at-cost(most)), "ratio") times as long on `deep` ones.

#let test(of) = row("prediction_test", of: of)
#let correlation(of) = [#num(test(of).correlation), with an interval of #interval(test(of))]

*What makes partitioning slow.* It must solve every pair $(p, q)$ whose LP bound lies above the optimum (@cardinality_curve shows this for $p$). Once the optimum is known, LPs alone can count those pairs.
The LP pays only a fraction of each fixed cost, so large fixed costs lift many pairs above the optimum. A tree has #span(at-cost(least), "partitions_above_optimum") such pairs in the cells with the
smallest fixed costs, and #span(at-cost(most), "partitions_above_optimum") in those with the largest.
#provided(test("time of partition").predicted == "well")[This count predicts the time of `partition` well] (@prediction): within a tree, their rank correlation is #correlation("time of partition").
#provided(float(test("time of milp").high) < float(test("time of partition").low))[It says much less about the time of `milp`] (#correlation("time of milp")), whose difficulty lies elsewhere.

*What makes the solver slow.* In the corner, the problem is close to a strongly correlated knapsack, in which each node earns a constant on top of a price for its demand. The LP fills the last of
the capacity with a fraction of a node, and so collects a fraction of that constant, which no plan can. Branching on that node only moves the fraction to the next one. Fixing the number $p$ of
nodes removes it at once @martello1997. This is our explanation of the wins, and we did not check it against the solvers' search trees.

#chart("prediction", placement: auto)
