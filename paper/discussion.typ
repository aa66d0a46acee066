#import "verdicts.typ": *
#import "results.typ": proved

= Discussion

*What to use when.* For the problem as the article states it, use the dynamic programme:
#provided(dp-is-fastest)[no exact method was faster at any size of any family]. The article's reason for a general solver
remains, though, where the ETKP is one part of a larger model. There,
#provided(("milp", "milp-cuts", "milp-highs", "partition").all(other => proved("partition-tuned") > proved(other)))[
  `partition-tuned` proved more instances than any other method that uses a solver].
#if has("ratio_map") [
  Between the article's two methods, look at the data first. #in-corner[If profit is nearly a linear function
  of demand and fixed costs are small beside profits, partition; otherwise give the solver the whole
  model.]
]
#let (scip, highs, parts) = ("milp", "milp-highs", "partition").map(method => proved(method, family: "correlated"))
#provided(highs - scip > (parts - scip) / 2)[Another solver may give most of the same gain]: on `correlated`,
the plain model had #scip proofs in SCIP and #highs in HiGHS, against #parts for `partition`.

*Limits.* The article used CPLEX 10, and we use solvers from many years later, so only ratios can be
compared. Its instances are unknown, and a claim that fails on ours may be true of them. `correlated`
was chosen to favour partitioning, and says little about networks in general. `milp` has SCIP's
defaults, while `partition` presolves lightly because it solves one model many times (@ablation has the
difference). Our own methods were tuned on these families, though on other seeds. A size has only four
trees, the map has one size, and each run was timed once. That strong correlation is what stalls
`milp` is our reading of the map: we did not study its search trees.

= Conclusion

The article's method can be rebuilt from its text, once two of its cuts are corrected. The claim
that the cuts help #outcome(cuts-help). The claim #speed-outcome.
#if has("ratio_map") [
  #in-corner[Partitioning is thus a remedy for one kind of hardness, that of strongly correlated knapsacks,
  and a cost elsewhere.] As the article does not describe its instances, we cannot tell where on our map they lie,
  and a report on this problem should give its generator.
]
#provided(dp-is-fastest)[Where the ETKP stands alone, an exact dynamic programme is faster than both.]

*Reproducing this.* `make paper` rebuilds this paper from the stored runs, and
`make publish STUDY=reported` after `make study STUDY=reported` from new ones. `etkp verify` rechecks
every plan and bound without a solver. `manifest.json` gives the runs behind each figure and row.
