#import "verdicts.typ": *

#let voted-families = distinct(rows("votes"), "family")
#let proved(method, ..wanted) = total(rows("mean_times", method: method, ..wanted), "proved")
#let tried(..wanted) = total(rows("votes", ..wanted), "instances")
#let limit = row("experiments", experiment: "sizes-" + voted-families.first()).at("limit_(s)")

= Results

@verdicts has a verdict for each claim and family. No family is calibrated to the article's instances,
so the verdicts say where a claim is true, and do not add up to a score.

#verdict-table

== Is partitioning faster and steadier?

@figure_1 and @votes are our counterparts of the article's Figure 1 and Table I. At each node count, all
methods ran on the same #span(rows("votes"), "instances") instances, of four shapes and two capacities,
for up to #limit s. The claim #speed-outcome.

#for family in voted-families {
  let ratios(vote) = rows("votes", family: family, mean_vote: vote).map(row => {
    let ratio = float(row.milp_mean) / float(row.partition_mean)
    row + (factor: str(calc.max(ratio, 1 / ratio)), exact: row.milp_proved == row.partition_proved)
  })
  let clause(vote, word) = if ratios(vote).len() > 0 {
    let bounded = not ratios(vote).all(row => row.exact)
    [#if bounded [at least ]#span(ratios(vote), "factor") times #word at
      #series(ratios(vote).map(row => num(row.nodes))) nodes]
  }
  let clauses = (clause("lower", "faster"), clause("higher", "slower")).filter(each => each != none)
  [On #raw(family), `partition` proved #proved("partition", family: family) of the #tried(family: family)
    instances and `milp` #proved("milp", family: family)#if clauses.len() > 0 [; it was #series(clauses)]. ]
}
#let gains = where(faster, "holds")
#if gains.len() > 0 {
  provided(gains.all(family => proved("milp-cuts", family: family) < proved("partition", family: family)))[
    The gain is not that of the cuts alone: `milp-cuts` proved
    #series(gains.map(family => [#proved("milp-cuts", family: family) on #raw(family)])).]
}
A node count at which both methods were cut off has no vote. A mean near the limit mostly counts time-outs,
so among so few instances it can fall from one node count to the next. The votes use a margin and no interval.
Paired by instance, over all trees of a family, the speed-up of `partition` over `milp` is
#series(voted-families.map(family => {
  let pooled = row("speed_ups", experiment: "sizes-" + family, family: "all", method: "partition", against: "milp")
  [#num(pooled.at("speed-up")) on #raw(family) (#pooled.trees trees, 95 % interval #interval(pooled))]
})).

#chart("figure_1", placement: auto)
#vote-table

#let changed = rows("claims").filter(row => row.verdict != row.verdict_at_cplex_gap)
The article does not say at which gap CPLEX stopped, and its default is 0.01 %. Each run's history
gives the time at which it reached that gap, so we applied the tests to those times too.
#if changed.len() == 0 [No verdict changes.] else [
  That changes #series(changed.map(row => [
    claim #(distinct(rows("claims"), "claim").position(claim => claim == row.claim) + 1) on
    #raw(row.family) from _#(row.verdict)_ to _#(row.verdict_at_cplex_gap)_])), and no other verdict.
]

#if has("headline") [
  == Does it solve over 6,000 nodes?

  #let runs(method, ..wanted) = rows("headline_runs", method: method, ..wanted)
  #let ended(method, family) = {
    let own = runs(method, family: family)
    [#reached(own)#if unproved(own).len() > 0 [, leaving a gap of #span(unproved(own), "final_gap_%") %]]
  }
  We gave the article's 7,200 s to instances of #span(runs("partition"), "nodes") nodes, in an order
  fixed beforehand (@headline and @headline_runs). A family's runs ended with the first miss of `partition`.
  #for family in distinct(runs("partition"), "family") [
    On #raw(family), `partition` proved #ended("partition", family)\; `milp` proved #ended("milp", family).
  ]
  By proofs, and against SCIP, the claim #outcome(reaches).
  #let single = where(reaches, "undecided").filter(family => runs("partition", family: family).len() == 1)
  #if single.len() > 0 [On #names(single) a single run of `partition` speaks against it, which is too little for a verdict.]

  #let near(method) = runs(method, family: "correlated")
  #let whole(row) = float(if row.seconds_to_proof == "" { row.time_limit } else { row.seconds_to_proof })
  On `correlated`, what counts as solved matters. `partition` reached a gap of 0.01 % on
  #reached(near("partition"), column: close), and `milp` on #reached(near("milp"), column: close).
  #provided((near("partition") + near("milp")).all(row => row.at(close) != "" and 5 * float(row.at(close)) < whole(row)))[
    Each of these runs thus spent most of its time on the last hundredth of a per cent.]
  HiGHS had the same 7,200 s on #on-highs("milp").len() of these trees. With it, `partition` proved #reached(on-highs("partition")), and the
  plain model #reached(on-highs("milp")). Much depends on the tree, though. In another experiment HiGHS alone proved #highs-at-large().proved of #highs-at-large().instances `correlated` trees of
  #num(highs-at-large().nodes) nodes within #highs-limit() s, where `partition` needs
  #span(near("partition").map(row => (minutes: str(whole(row) / 60))), "minutes") minutes at #span(near("partition"), "nodes") nodes.
  #let briefly(method) = runs(method, time_limit: runs("dp").first().time_limit)
  With a limit of #span(runs("dp"), "time_limit") s on instances of this section,
  #series(("milp-highs", "partition-tuned", "dp").map(method => [#raw(method) proved #reached(briefly(method))])).

  #chart("headline", placement: auto)
]

#if has("ratio_map") [
  == Where is partitioning ahead of SCIP, and why?

  #let cells = rows("map_cells")
  #let behind = cells.filter(row => row not in ahead)
  Starting from `correlated`, we replaced a growing share of each profit by an independent draw, and
  scaled the fixed costs. Each of the #cells.len() cells of @ratio_map has #span(cells, "instances")
  instances of #row("experiments", experiment: "map-5").nodes nodes, and all cells share the same #span(cells, "trees") trees and
  their demands. #in-corner[Partitioning is ahead in one corner]: in #ahead.len() cells, by a factor of up to
  #num(1 / least(ahead, "ratio")), and none of them has over #num(most(ahead, "noise")) % of
  independent profit or a fixed cost over #num(most(ahead, "fixed_cost")). But the trees differ so much that
  #no-win-shown[no cell shows partitioning to win]: each of these 95 % intervals includes a tie (@map_cells), with
  time-outs counted at their limit. In the other #behind.len() cells
  `milp` is ahead, by a factor of up to #num(most(behind, "ratio")), and the interval excludes
  a tie in #above-one(behind).len() of them.

  #chart("ratio_map", placement: auto)

  #if has("prediction_test") [
    #let test(of) = row("prediction_test", of: of)
    #let correlation(of) = [#num(test(of).correlation), #interval(test(of))]
    #let count-at(end) = span(rows("map_cells", fixed_cost: int(end(cells, "fixed_cost"))), "partitions_above_optimum")
    The two methods seem to be slow for different reasons. Partitioning must solve each pair $(p, q)$ whose LP
    bound lies above the optimum (@cardinality_curve shows this for $p$), and given the optimum, LPs alone can count those pairs. The LP pays
    only a fraction of a fixed cost, so the count is #count-at(least) in the cells with the
    smallest fixed costs and #count-at(most) in those with the largest. Within each of the
    #test("time of partition").trees trees, which have #test("time of partition").instances instances in all (@prediction), it predicts the time of `partition`
    #test("time of partition").predicted (mean rank correlation and 95 % interval: #correlation("time of partition")),
    and that of `milp` #test("time of milp").predicted (#correlation("time of milp")).

    #let stuck = cells.filter(row => row.baseline_cut_off != "0")
    #provided(stuck.all(row => row in ahead))[All #total(stuck, "baseline_cut_off") time-outs of `milp` lie in
      the corner where partitioning is ahead.] There the problem is close to a strongly correlated
    knapsack: each node earns a constant on top of its demand, and the LP collects a fraction of that
    constant which no plan can. Branching on single nodes hardly lowers this bound, and fixing $p$
    does so at once @martello1997. On this reading, partitioning pays when it has few pairs to solve
    and SCIP is stalled by that bound. Alone, the count predicts the ratio of times
    #test("ratio of times").predicted (#correlation("ratio of times")).

    #chart("prediction", placement: auto)
  ]
]

== What are the cuts and the heuristic worth?

#let gap(family, cuts) = {
  let found = rows("lp_gaps", family: family)
  num(total(found, cuts) / found.len())
}
#let closed-by-first = voted-families.map(family => {
  let (plain, first, all) = ("none", "only 1", "all").map(cuts => total(rows("lp_gaps", family: family), cuts))
  (share: str(100 * (plain - first) / (plain - all)))
})
Over all node counts, the cuts take the LP's mean gap #series(voted-families.map(family => [from #gap(family, "none") % to
  #gap(family, "all") % on #raw(family)])) (@cut_ablation).
#provided(least(closed-by-first, "share") > 90)[Cut 1 does nearly all of this]: alone, it closes
#span(closed-by-first, "share") % of what the four close together. The claim that they shrink both the
gap and the number of partitions #outcome(cuts-help). On the small trees of that test, `partition` takes
#span(rows("ablation", variant: "partition-no-cuts").filter(row => row.experiment.starts-with("cuts-")), "slow-down")
times as long without them.

#if has("no_cuts_runs") [
  #let runs(method, ..wanted) = rows("no_cuts_runs", method: method, ..wanted)
  Is partitioning without cuts then not viable above 300 nodes? We gave it 7,200 s at #span(runs("partition-no-cuts"), "nodes") nodes, on
  trees in a fixed order until two outcomes agreed (@no_cuts_runs).
  #for family in families.filter(family => runs("partition-no-cuts", family: family).len() > 0) [
    #let with-cuts = runs("partition", family: family)
    On #raw(family) it proved #reached(runs("partition-no-cuts", family: family)) without
    cuts#if with-cuts.len() > 0 [, and #reached(with-cuts) with them].
  ]
  #let lost-anyway = where(needs-cuts, "holds").filter(family => unproved(runs("partition", family: family)).len() > 0)
  The claim #outcome(needs-cuts).
  #if lost-anyway.len() > 0 [On #names(lost-anyway), though, the cuts do not make the method reliable at this node count either.]
] else [That partitioning without cuts is not viable above 300 nodes #outcome(needs-cuts).]

#chart("cut_ablation", placement: auto)

We call a heuristic good if its median gap is below 1 %. The claim for the article's heuristic then
#outcome(good-heuristic) (@heuristic_gap). Over all experiments, it has #series(families.map(family => {
  let (median, hits) = finding(good-heuristic, family).measured.trim("median gap ").split("; ")
  [a median gap of #median on #raw(family) (#hits)]
})).

#chart("heuristic_gap", placement: auto)

== What do our methods add?

Of the #tried() instances in @figure_1, `milp` proved #proved("milp"), `partition` #proved("partition"),
`milp-highs` #proved("milp-highs"), `partition-tuned` #proved("partition-tuned") and `dp` #proved("dp").
These runs of `dp` are from a form of it that did not yet contract to a core.
The highest mean time of `dp` at any node count there is #num(most(rows("mean_times", method: "dp"), "mean_seconds")) s.
#if has("dp_scaling") {
  let grid = rows("dp_by_size").filter(row => int(row.nodes) <= 10000)
  let largest = rows("dp_by_size").sorted(key: row => int(row.nodes)).last()
  [On the article's whole grid, of up to 10,000 nodes and nine capacities, it
    #provided(total(grid, "proved") == total(grid, "instances"))[proved every instance], the slowest in
    #num(most(grid, "slowest")) s. @dp_scaling follows it to
    #num(largest.nodes) nodes, where it proved #largest.proved of #largest.instances. ]
}
#let ablations = rows("ablation").filter(row => row.experiment.starts-with("ablation-"))
#if ablations.len() > 0 [
  @ablation takes each ingredient out of `partition-tuned` in turn, on #span(ablations, "trees") trees a family. So few trees
  show little: the 95 % interval for the slow-down lies above 1 in #above-one(ablations).len() of the #ablations.len()
  cases#if above-one(ablations).len() > 0 [, which are #series(above-one(ablations).map(row => [#raw(row.variant) on
    #raw(row.family) (#num(row.at("slow-down")) times as long)]))].
]

#let workers = rows("parallel_speed_ups")
The sub-problems of `partition` can be solved side by side. On #names(distinct(workers, "family")), with #span(workers, "trees") trees each,
a second worker makes it #span(workers, "wall_speed-up") times faster in wall time, for #span(workers, "CPU_ratio") times the CPU time.
