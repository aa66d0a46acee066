#import "verdicts.typ": *

= Results <results>

@verdicts has the verdicts. No family is calibrated to the article's instances, so they say where a claim is true, and do not add up to a score.

#verdict-table

== Is partitioning faster and steadier?

#let variant(method, solver) = if solver == "SCIP" { method } else { method + "-" + lower(solver) }
#let speed-up(solver, family) = row("paired_leads", solver: solver, family: family, nodes: "all", goal: "proof")
#let on-correlated(method) = proved(method, family: "correlated")
#let on-unlike(method) = unlike.map(family => proved(method, family: family)).sum()
#let votes-on(solver) = rows("votes", solver: solver, family: "correlated")

@figure_1 is our counterpart of the article's Figure 1, and @votes of its Table I. Each point rests on #span(rows("votes"), "instances") trees, with
#row("experiments", experiment: "planned-times-correlated").at("limit_(s)") s a run.

#given(faster, "holds", of: ("correlated",), given(steadier, "holds", of: ("correlated",))[On `correlated`, both claims pass our tests on all three solvers.])
Those tests compare means and deviations, and partitioning wins them because the solver alone stalls on some trees.
Of the #tried(family: "correlated") trees, SCIP alone proves #on-correlated("milp") and HiGHS alone #on-correlated("milp-highs"), and
#provided(("partition", "partition-highs").all(method => on-correlated(method) == tried(family: "correlated")))[with partitioning both prove all].
The cuts do not explain this, since SCIP with the cuts proves only #on-correlated("milp-cuts").

#let factor(found) = [#num(found.at("speed-up")) (#interval(found))]
#let ahead(solver) = [#lead(solver).partition_ahead of #lead(solver).trees]
#let top = votes-on("SCIP").last().nodes
#let cplex-top = votes-on("CPLEX").last()
#let cplex-least = lead("CPLEX", nodes: votes-on("CPLEX").first().nodes)
Tree by tree, the lead is less general (@paired_leads). With cut-off runs at their limit, partitioning is faster by a factor of #factor(lead("SCIP")) on SCIP and #factor(lead("HiGHS")) on HiGHS, and is ahead on #ahead("SCIP") and #ahead("HiGHS") trees.
#provided(open-solvers.all(solver => includes-tie(lead(solver, nodes: top))))[At #num(top) nodes it shows no lead on either], with #factor(lead("SCIP", nodes: top)) and #factor(lead("HiGHS", nodes: top)).
#provided(includes-tie(lead("CPLEX")))[Nor does it on CPLEX, the article's solver], where the factor is #factor(lead("CPLEX")) and partitioning is ahead on #ahead("CPLEX") trees.
#provided(below-one((cplex-least,)).len() == 1)[CPLEX alone is the faster at #cplex-least.nodes nodes], but at #cplex-top.nodes nodes it is cut off on #lead("CPLEX", nodes: cplex-top.nodes).milp_cut_off of #cplex-top.instances trees.

// The article's solver collapses at the greatest rise in the deviations of its Table I.
#let (before-collapse, after-collapse) = rows("article_table_1").windows(2).sorted(key: ((before, after)) => float(after.cplex) - float(before.cplex)).last()
#let first-stall(solver) = num(votes-on(solver).find(row => row.milp_proved != row.instances).nodes)
#let (second-largest, largest) = votes-on("SCIP").slice(-2)
#let eases(solver) = int(votes-on(solver).last().milp_proved) > int(votes-on(solver).at(-2).milp_proved)
This is not the pattern that the article saw. Its solver keeps up on small trees and then collapses: the deviation of its times is #num(before-collapse.cplex) s at #num(before-collapse.nodes) nodes,
and #num(after-collapse.cplex) s at #num(after-collapse.nodes). With our shorter limit, ours are first cut off at #series(solvers.map(solver => [#first-stall(solver) nodes (#solver)])),
#provided(open-solvers.all(eases))[and the open solvers do better again on the largest trees]: SCIP alone proves #second-largest.milp_proved of #second-largest.instances at #num(second-largest.nodes) nodes, and #largest.milp_proved at #num(largest.nodes).

#given(faster, "fails", of: unlike, given(steadier, "fails", of: unlike)[On the other two families, partitioning is slower and less steady on every solver.])
#let unlike-instances = unlike.map(family => tried(family: family)).sum()
#let slow-downs(family) = span(inverse(open-solvers.map(solver => speed-up(solver, family)), "speed-up"), "speed-up")
#provided(open-solvers.all(solver => on-unlike(variant("milp", solver)) == unlike-instances))[SCIP and HiGHS alone prove all #sample(unlike)], and with partitioning they prove
#on-unlike("partition") and #on-unlike("partition-highs"). Tree by tree, it takes #slow-downs("uncorrelated") times as long on `uncorrelated`, and #slow-downs("congested") times as long on `congested`.
Those factors are lower limits, because runs were cut off.

#chart("figure_1", placement: auto)

#let changed = rows("claims").filter(row => row.verdict != row.verdict_at_cplex_gap)
The article does not say at which gap CPLEX stopped, and its default is 0.01 %. Each run's history gives the time at which it reached that gap, so we applied the tests to those times too.
#provided(changed == open-solvers.map(solver => finding(reaches, solver, "correlated")))[That changes only the verdicts on claim 3.]
#let at-gap(solver) = lead(solver, goal: cplex-gap)
#provided(open-solvers.all(solver => float(at-gap(solver).low) > float(lead(solver).high)))[On `correlated` it widens the lead of partitioning], to #factor(at-gap("SCIP")) on SCIP and #factor(at-gap("HiGHS")) on HiGHS.
#provided(includes-tie(at-gap("CPLEX")))[On CPLEX the interval still includes a tie], with #factor(at-gap("CPLEX")).

== Does it solve over 6,000 nodes?

#let long(method, family: "correlated") = rows("headline_runs", family: family, method: method)
#let near = ("milp", "partition", "milp-highs", "partition-highs").map(long).join()
#let on-deep(method) = float(row("headline_runs", family: "correlated", shape: "deep", method: method).seconds_to_proof)
#let highs-at-large = row("geometric_means", experiment: "speed", family: "correlated", method: "milp-highs")

We gave the article's 7,200 s to #long("partition").len() `correlated` trees of #span(long("partition"), "nodes") nodes (@headline and @headline_runs).
#given(reaches, "holds", on: ("SCIP",), of: ("correlated",))[On SCIP, the outcome is the article's]: partitioning proved #reached(long("partition")), and the solver alone #reached(long("milp")).
#given(reaches, "holds", on: ("HiGHS",), of: ("correlated",))[The claim holds on HiGHS too, though less clearly]: partitioning proved #reached(long("partition-highs")), and the solver alone #reached(long("milp-highs")).
#provided(on-deep("milp-highs") < on-deep("partition-highs"))[On the `deep` tree, HiGHS alone had its proof first.]
#provided(near.all(row => row.at(close) != ""))[Yet all of these runs were within 0.01 % of their bound after at most #num(most(near, close)) s],
and the plain model was left with a gap of at most #num(most(near, "final_gap_%")) %. So the solver alone fails only in the last digits of a proof, and #given(reaches, "fails", on: open-solvers, of: ("correlated",), column: "verdict_at_cplex_gap")[at CPLEX's default gap the claim fails on both solvers].
#provided(always-sooner)[Partitioning is still the first to reach that gap in all #large-pairs.len() pairs of runs], by a factor of #span(large-pairs, sooner).
Much also depends on the tree: in another experiment, HiGHS alone proved #highs-at-large.proved of #highs-at-large.instances `correlated` trees of
#num(highs-at-large.nodes) nodes within #row("experiments", experiment: "speed").at("limit_(s)") s.

#let gap-left(method, family) = span(long(method, family: family), "final_gap_%")
#given(reaches, "undecided", on: ("SCIP",), of: unlike)[The other families have one tree each, which is too few for a verdict],
#provided(unlike.all(family => long("partition", family: family).len() == 1 and unproved(long("partition", family: family)).len() == 1))[but partitioning proved neither].
On `uncorrelated` it left a gap of #gap-left("partition", "uncorrelated") %, where SCIP alone had a proof after #span(long("milp", family: "uncorrelated"), "seconds_to_proof") s.
On `congested` it left #gap-left("partition", "congested") %, and SCIP alone #gap-left("milp", "congested") %.

#chart("headline", placement: auto)

== What are the cuts and the heuristic worth?

#let gap(family, cuts) = {
  let found = rows("lp_gaps", family: family)
  num(total(found, cuts) / found.len())
}
#let closed-by-first = families.map(family => {
  let (plain, first, all) = ("none", "only 1", "all").map(cuts => total(rows("lp_gaps", family: family), cuts))
  (share: str(100 * (plain - first) / (plain - all)))
})
#let without-cuts = rows("ablation").filter(row => row.experiment.starts-with("planned-cuts-"))

#given(cuts-help, "holds", on: open-solvers)[The cuts do what the article says.] Over the open solvers' instances in @figure_1, they take the LP's mean gap
#series(families.map(family => [from #gap(family, "none") % to #gap(family, "all") % on #raw(family)])) (@cut_ablation).
#provided(least(closed-by-first, "share") > 90)[Cut 1 does nearly all of this]: alone, it closes #span(closed-by-first, "share") % of what the four close together.
A tighter LP leaves fewer partitions, and on the smallest trees `partition` takes #span(without-cuts, "slow-down") times as long without the cuts on SCIP and HiGHS.
#given(cuts-help, "undecided", on: ("CPLEX",), of: ("correlated",))[Only on the very small `correlated` trees that CPLEX had is the effect too weak for a verdict.]

#chart("cut_ablation", placement: auto)

#let viable(method, ..wanted) = rows("no_cuts_runs", method: method, nodes: 500, ..wanted)
#let smaller = rows("no_cuts_runs", method: "partition-no-cuts").filter(row => row.nodes != "500")
#let smaller-congested = smaller.filter(row => row.family == "congested")
#let easy(method) = ("correlated", "uncorrelated").map(family => viable(method, family: family)).join()
That the method is not viable without cuts is a stronger claim. We tested it at the article's smallest size, 500 nodes, with 7,200 s (@no_cuts_runs).
#given(needs-cuts, "fails", on: ("SCIP",), of: ("correlated", "uncorrelated"))[On `correlated` and `uncorrelated`, the cuts only save time]: partitioning proved #reached(easy("partition-no-cuts")) without them, and #reached(easy("partition")) with them.
#given(needs-cuts, "holds", on: ("SCIP",), of: ("congested",))[On `congested` the article is right, and the cuts decide whether there is a proof]: it proved #reached(viable("partition-no-cuts", family: "congested")) without them, and #reached(viable("partition", family: "congested")) with them.
Two trees are the fewest that our design accepts for a verdict, which speaks only for this size.
At #span(smaller, "nodes") nodes, the exploratory study proved #(smaller.len() - unproved(smaller).len()) of #smaller.len() instances without cuts, among them #(smaller-congested.len() - unproved(smaller-congested).len()) of the #smaller-congested.len() `congested` ones.

#let median-gap(family) = finding(good-heuristic, "SCIP", family).measured.match(regex("gap ([0-9.]+) %")).captures.first()
#let heuristic-runs = rows("heuristic_gaps", method: "heuristic")
The heuristic rounds the LP, and is about as good as the LP is tight (@heuristic_gap). Its median gap is #num(median-gap("correlated")) % on `correlated` and #num(median-gap("uncorrelated")) % on `uncorrelated`,
#given(good-heuristic, "holds", of: ("correlated", "uncorrelated"))[both below the 1 % that we call good], but #given(good-heuristic, "fails", of: ("congested",))[#num(median-gap("congested")) % on `congested`].
It found the optimum of #total(heuristic-runs, "optimal") of the #total(heuristic-runs, "instances") instances.
These figures, and the verdicts on claim 6, are for our reading of the heuristic. The printed model may do better (@departures).

== How far can partitioning be improved?

#let ablations = rows("ablation").filter(row => row.experiment.starts-with("ablation-"))
#let workers = rows("parallel_speed_ups")
#let one-processor = workers.all(each => not row("experiments", experiment: each.experiment).processors.contains(";"))
#let tuned-large = rows("headline_runs", method: "partition-tuned")
The open solvers had #sample(families) in @figure_1. On SCIP, `partition` proved #proved("partition"), `milp` #proved("milp") and `partition-tuned` #proved("partition-tuned"), and HiGHS alone proved #proved("milp-highs").
In exploratory runs of #span(tuned-large, "time_limit") s at #span(tuned-large, "nodes") nodes, `partition-tuned` proved #reached(tuned-large), and missed the proof on #names(distinct(unproved(tuned-large), "family")).
We took its ingredients out one at a time (@ablation), but on only #span(ablations, "trees") trees a family, so
that just #above-one(ablations).len() of the #ablations.len() intervals show a slow-down. The article leaves parallel computing to future work, and its sub-problems can indeed be solved side by side.
On #span(workers, "trees") trees each of #names(distinct(workers, "family")),
#provided(one-processor)[a second worker] makes `partition` #span(workers, "wall_speed-up") times faster in wall time, for at most #num(most(workers, "CPU_ratio")) times the CPU time.
