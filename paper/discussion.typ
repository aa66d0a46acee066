#import "verdicts.typ": *
#import "results.typ": proved

= Discussion

*What to use when.* For the problem as the article states it, use the dynamic programme:
#provided(dp-is-fastest)[no exact method was faster at any node count of any family]. The article's reason for a general solver
remains, though, where the ETKP is one part of a larger model. There,
#provided(("milp", "milp-cuts", "milp-highs", "partition").all(other => proved("partition-tuned") > proved(other)))[
  `partition-tuned` proved more instances than any other method that uses a solver].
#if has("ratio_map") [
  Between the article's two methods on SCIP, #in-corner[try partitioning only if profit is nearly a linear function
  of demand and fixed costs are small beside profits]. The evidence for that gain is `correlated` in @figure_1, as
  #no-win-shown[the map has too few trees to show one].
]
#let (scip, highs, parts) = ("milp", "milp-highs", "partition").map(method => proved(method, family: "correlated"))
#provided(highs - scip > (parts - scip) / 2)[HiGHS alone may give most of the same gain]: on `correlated`,
the plain model had #scip proofs in SCIP and #highs in HiGHS, against #parts for `partition`.

#if has("hard_runs") [
  #let runs(method) = rows("hard_runs", method: method)
  *Where the dynamic programme is slow.* A utility charges one price for every unit of demand, as in `tariff`
  and `metered`. Then hardly any plan dominates another, and very many have nearly the best value. At
  #span(runs("dp"), "nodes") nodes, on four shapes of which one imitates streets, and with #span(runs("dp"), "time_limit") s, `dp` proved
  #reached(runs("dp")), and came within 0.01 % on #reached(runs("dp"), column: close) (@hard_runs).
  #let solvers = runs("milp") + runs("milp-highs")
  #provided(unproved(solvers).len() == solvers.len())[Neither SCIP nor HiGHS proved any], and they left gaps of
  #span(solvers, "final_gap_%") %. A planner, whose data are less certain than any of these gaps, should ask for a gap and not for a proof.
]

*Limits.* The article used CPLEX 10, and we use solvers from many years later, so only ratios can be
compared. Its instances are unknown, and a claim that fails on ours may be true of them. `correlated`
was chosen to favour partitioning, and says little about networks in general. `milp` has SCIP's
defaults, while `partition` presolves lightly because it solves one model many times (@ablation has the
difference). Our own methods were tuned on these families, though on other seeds. The verdicts are for SCIP only. A node count has only four
trees, the map has one node count, and each stored time is a single measurement, most often from a repeat on newer code. Some tests
and node counts were chosen after seeing results (@history). Claims 3 and 4 rest on one to three trees a family, at one node count each:
we did not look for the node count at which the cuts do become necessary. That strong correlation is what stalls
`milp` is our reading of the map: we did not study its search trees.

= Conclusion

The article's method can be rebuilt from its text, once two of its cuts are corrected. The claim
that the cuts help #outcome(cuts-help), and the claim that the method is not viable without them above 300 nodes
#outcome(needs-cuts), though that verdict rests on trees only just above that size. The claim #speed-outcome. That partitioning solves over 6,000 nodes where SCIP alone does not #outcome(reaches).
These are verdicts on SCIP, and #provided(int(highs-at-large().proved) > 0)[HiGHS alone proves some `correlated` trees
of #num(highs-at-large().nodes) nodes].
#if has("ratio_map") [
  #in-corner[Our map suggests that partitioning is a remedy for one kind of hardness, that of strongly correlated knapsacks,
  and a cost elsewhere.] #no-win-shown[Its trees are enough to show the cost in some cells, but the remedy in none.] As the article does not describe its instances, we cannot tell where on our map they lie,
  and a report on this problem should give its generator.
]
#provided(dp-is-fastest)[Where the ETKP stands alone, an exact dynamic programme is faster than both.]
#if has("line_losses") [It takes real cable sizes as they are, where a straight line through their prices loses value.]
#provided(most(rows("hard_runs", method: "dp"), "seconds_to_proof") > 10)[What remains open is a quick proof for every large network in which all demand earns the same price.]

#let named = rows("named_instances")
*Instances for others.* We know of no public ETKP instances. `tables/named_instances.csv` lists #named.len() of ours, each with the command that
writes it. #named.filter(row => row.proved_by != "").len() have a proved optimum, and any others their best value and bound.

*Reproducing this.* `make paper` rebuilds this paper from the stored runs, and
`make publish STUDY=reported` after `make study STUDY=reported` from new ones. `etkp verify` rechecks
every plan and bound without a solver. `manifest.json` gives the runs behind each figure and row.
