#import "verdicts.typ": *
#import "results.typ": proved

= Discussion

*What to use when.* For the problem as the article states it, use the dynamic programme:
#provided(dp-is-fastest)[no exact method was faster at any size of any family]. The article's reason for a general solver
remains, though, where the ETKP is one part of a larger model. There,
#provided(("milp", "milp-cuts", "milp-highs", "partition").all(other => proved("partition-tuned") > proved(other)))[
  `partition-tuned` proved more instances than any other method that uses a solver].

*Limits.* The article used CPLEX 10, and we use solvers from many years later, so only ratios can be
compared. Its instances are unknown, and a claim that fails on ours may be true of them. `correlated`
was chosen to favour partitioning, and says little about networks in general. `milp` has SCIP's
defaults, while `partition` presolves lightly because it solves one model many times (@ablation has the
difference). Our own methods were tuned on these families, though on other seeds. A size has only four
trees, and each run was timed once.

= Conclusion

The article's method can be rebuilt from its text, once two of its cuts are corrected. That it is
faster than a solver alone #outcome(faster). #provided(dp-is-fastest)[An exact dynamic programme is faster than both.]

*Reproducing this.* `make paper` rebuilds this paper from the stored runs, and
`make publish STUDY=reported` after `make study STUDY=reported` from new ones. `etkp verify` rechecks
every plan and bound without a solver. `manifest.json` gives the runs behind each figure and row.
