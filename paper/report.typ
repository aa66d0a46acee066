// The report on any study but the published one. Its text must be true whatever the study found.

#import "parts.typ": *
#show: page-style.with("Study " + fact("study"), [A report by `etkp`])

#let section(title, parts, body) = if parts.any(has) [
  = #title
  #body
]

#if rows("facts", fact: "description").len() > 0 { emph(fact("description")) }

The study has #fact("runs") runs on #fact("instances") instances#if fact("infeasible runs") != "0" [
  that have a plan, and #fact("infeasible runs") of those runs are on instances that have none].
Some method proved the optimum of #fact("instances proved") of them.
#if fact("runs cut off") != "0" [
  A limit cut off #fact("runs cut off") of the runs, and each counts with the time that it had.]
Times are CPU seconds on one thread, for building the model and solving it. Where they appear, `milp` is SCIP
alone and `milp-highs` is HiGHS alone; the other methods that need a solver use SCIP.

Each interval is a 95 % t-interval over independent trees, and fewer than four trees get none. Instances count as
one tree if they have the same shape, node count and seed, or come from files of the same name, whatever their
family or capacity. More seeds give more trees.

#if fact("warnings") != "none" [*Warning:* #fact("warnings").]

= What was run

#listing("experiments", size: 7.5pt)
#listing("families")
#listing("variants")
#listing("networks", groups: 1)

#section([Time], ("figure_1",))[
  #chart("figure_1")
  #listing("mean_times", groups: 2, size: 6.5pt)
  #chart("performance_profiles")
  #chart("time_by_capacity")
  #chart("value_and_bound")
  #listing("ablation", groups: 3, size: 7.5pt)
  #chart("dp_scaling")
]

#section([Bounds and gaps], ("lp_gaps", "heuristic_gaps"))[
  #chart("cut_ablation")
  #listing("lp_gaps", groups: 1, size: 6.5pt)
  #chart("cardinality_curve")
  #chart("prediction")
  #listing("prediction_test")
  #chart("heuristic_gap")
  #listing("heuristic_gaps", groups: 1)
]

#let decided = if has("claims") { rows("claims").filter(row => row.verdict != "undecided") } else { () }
#if decided.len() > 0 [
  = The article's claims

  These runs are enough to decide some claims of van der Merwe and Hattingh (2008), for the families
  and node counts shown, and for SCIP as the solver. `tables/claims.csv` says what is missing to decide the other claims.

  #claim-tests(decided)
]

= Details

#listing("facts", columns: (auto, 1fr))
#listing("speed_ups", groups: 3, size: 7pt)

The folder `tables/` has every table as CSV, and more: standard deviations, geometric means and
memory. `manifest.json` gives the runs behind each figure and each row.
