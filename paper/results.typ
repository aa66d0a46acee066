#import "verdicts.typ": *

#let sized = distinct(rows("votes"), "family")
#let proved(method, ..wanted) = total(rows("mean_times", method: method, ..wanted), "proved")
#let tried(..wanted) = total(rows("votes", ..wanted), "instances")
#let limit = row("experiments", experiment: "sizes-" + sized.first()).at("limit_(s)")

= Results

Counting each claim once for each family, #count("holds") verdicts are for the article and
#count("fails") against it#if count("undecided") > 0 [, and #count("undecided") are undecided]
(@verdicts).

#verdict-table

== Is partitioning faster and steadier?

@figure_1 and @votes are our counterparts of the article's Figure 1 and Table I. At each size, all
methods ran on the same #span(rows("votes"), "instances") instances, of four shapes and two capacities,
for up to #limit s. The claim that partitioning is faster #outcome(faster). The claim that it is
steadier #outcome(steadier).

#for family in sized {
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
With the cuts alone, `milp-cuts` proved #series(sized.map(family => [#proved("milp-cuts", family: family)])).
A size at which both methods were cut off has no vote. A mean near the limit mostly counts time-outs,
so among so few instances it can fall from one size to the next.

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

  #let runs(method) = rows("headline_runs", method: method)
  #let reached(method, column) = {
    let done = runs(method).filter(row => row.at(column) != "")
    [#done.len() of #runs(method).len()#if done.len() > 0 [ (after #span(done, column) s)]]
  }
  We gave the article's 7,200 s to `correlated` instances of #span(runs("partition"), "nodes") nodes
  (@headline and @headline_runs). `partition` proved #reached("partition", "seconds_to_proof"), and
  `milp` #reached("milp", "seconds_to_proof"). To a gap of 0.01 %, `partition` solved
  #reached("partition", "seconds_to_0.01_%"), and `milp` #reached("milp", "seconds_to_0.01_%"). By
  proofs, the claim #outcome(reaches).

  #chart("headline", placement: auto)
]

#if has("ratio_map") [
  == Where does partitioning win, and why?

  #let cells = rows("map_cells")
  Starting from `correlated`, we replaced a growing share of each profit by an independent draw, and
  scaled the fixed costs (@ratio_map). Of the #cells.len() cells, the 95 % interval for the ratio of
  times favours `partition` in #cells.filter(row => float(row.high) < 1).len() and `milp` in
  #cells.filter(row => float(row.low) > 1).len().

  #chart("ratio_map", placement: auto)

  #if has("prediction_test") [
    #let test = row("prediction_test", of: "ratio of times")
    Partitioning must solve each pair $(p, q)$ whose LP bound lies above the optimum, and given the
    optimum, LPs alone can count those pairs. That count predicts the ratio of times #test.predicted
    (@prediction): over #test.instances instances, the rank correlation is #num(test.correlation)
    (95 % interval #num(test.low) to #num(test.high)).

    #chart("prediction", placement: auto)
  ]
]

== What are the cuts and the heuristic worth?

#let gap(family, cuts) = {
  let found = rows("lp_gaps", family: family)
  num(total(found, cuts) / found.len())
}
The cuts take the LP's mean gap #series(sized.map(family => [
  from #gap(family, "none") % to #gap(family, "all") % on #raw(family)])) (@cut_ablation). The claim
that they shrink both the gap and the number of partitions #outcome(cuts-help). That partitioning is
not viable above 300 nodes without them #outcome(needs-cuts)#if where(needs-cuts, "undecided").len() > 0 [:
  only runs of two hours can confirm it].

#chart("cut_ablation", placement: auto)

We call a heuristic good if its median gap is below 1 %. The claim for the article's heuristic then
#outcome(good-heuristic) (@heuristic_gap). #for family in families [On #raw(family):
  #finding(good-heuristic, family).measured. ]

#chart("heuristic_gap", placement: auto)

== What do our methods add?

Of the #tried() instances in @figure_1, `milp` proved #proved("milp"), `partition` #proved("partition"),
`milp-highs` #proved("milp-highs"), `partition-tuned` #proved("partition-tuned") and `dp` #proved("dp").
The highest mean time of `dp` at any size there is #num(most(rows("mean_times", method: "dp"), "mean_seconds")) s.
#if has("dp_scaling") {
  let grid = rows("dp_by_size").filter(row => int(row.nodes) <= 10000)
  [On the article's whole grid, of up to 10,000 nodes and nine capacities, it
    #provided(total(grid, "proved") == total(grid, "instances"))[proved every instance], the slowest in
    #num(most(grid, "slowest")) s. @dp_scaling follows it to
    #num(most(rows("dp_by_size"), "nodes")) nodes. ]
}
#if has("ablation") [@ablation shows what each ingredient of `partition-tuned` is worth.]
