#import "verdicts.typ": *
#show: page-style.with("[Re] Solving the Extended Tree Knapsack Problem by partitioning", [The `etkp` contributors])

#pad(x: 1cm)[
  *Abstract.* Van der Merwe and Hattingh (2008) choose the customers of a tree-shaped access network
  by cutting the search space into partitions and handing each to a general solver. They report that
  this is faster and steadier than the solver alone. We rebuild the method on SCIP, correct two valid
  inequalities that remove optimal plans as printed, and test six claims on three families of
  instances. The claim #speed-outcome.
  #if has("ratio_map") [
    On a map of #rows("map_cells").len() further families,
    #in-corner[partitioning is ahead of SCIP only where profit follows demand closely and fixed costs are small].
    The map has only #span(rows("map_cells"), "trees") trees, though: its 95 % intervals show partitioning to lose in
    #above-one(rows("map_cells")).len() families, and #no-win-shown[to win in none].
    #provided(row("prediction_test", of: "time of partition").predicted == "well")[
      On those trees its time is predicted well by a count of partitions that needs only LPs and the optimum.]
  ]
  #if has("headline") [The claim to solve over 6,000 nodes in two hours, where SCIP alone
    does not, #outcome(reaches).
    #provided(finding(reaches, "correlated").verdict_at_cplex_gap == "fails")[Where it holds, it does so only for full proofs,
      as SCIP alone also reaches the usual gap of 0.01 %.] With HiGHS in place of SCIP,
    the proofs on such trees number #reached(on-highs("partition")) for partitioning, and #reached(on-highs("milp")) for the solver alone.]
  #if has("line_losses") [With real cable sizes, planning with a straight line through the prices loses a
    median of #span(rows("line_losses", method: "one-line"), "median") % of the value on our families.]
  #provided(dp-is-fastest)[An exact dynamic programme of ours is faster than every exact method that uses a solver.]
  Some tests were chosen after pilot runs. All results but those of the pilots are generated from stored runs, whose plans can be checked without a solver.
]

#include "introduction.typ"
#include "related.typ"
#include "methods.typ"
#include "setup.typ"
#include "results.typ"
#if has("cable_votes") { include "cables.typ" }
#include "programme.typ"
#include "programme-runs.typ"
#include "sites.typ"
#include "discussion.typ"

#{
  set text(size: 8.5pt)
  bibliography("references.bib", title: "References", style: "ieee")
}
#context assert(here().page() <= 12, message: "the paper has more than twelve pages before its appendix")

#pagebreak()
#heading(numbering: none)[Appendix]

The folder `tables/` has these tables as CSV, and also each method's standard deviations, geometric
means, memory and paired speed-ups.

#claim-tests(rows("claims"))
#listing("mean_times", groups: 1, size: 7pt, without: ("experiment",))
#listing("headline_runs", groups: 3, size: 7pt)
#listing("no_cuts_runs", groups: 3, size: 7pt)
#listing("hard_runs", groups: 3, size: 7pt)
#listing("map_cells", groups: 2, size: 7pt)
#chart("shape_map")
#if has("cable_votes") {
  let more = [These have sizes, each a capacity at a price for each unit of length.]
  listing("families", size: 7pt, keep: has-sizes, without: ("fixed cost", "unit cost"), tag: "sized_families", more: more)
}
#listing("cable_votes", groups: 2, size: 7pt)
#listing("line_losses", groups: 1, size: 7pt)
#chart("cardinality_curve")
#chart("dp_scaling")
#listing("ablation", groups: 2, size: 7pt, without: ("experiment", "solver"))
#listing("experiments", size: 6.5pt, columns: (auto, 1.5fr, 0.7fr, 0.9fr, auto, 0.8fr, 2.4fr, auto))
#listing("facts", columns: (auto, 1fr), size: 7.5pt)
