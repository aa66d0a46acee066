#import "verdicts.typ": *

= Set-up

*Instances.* The families in @families are ours. In `correlated`, profit follows demand and expansion
is cheap. We added it after pilot runs, as the case that favours partitioning. In `uncorrelated`,
profit is independent of demand. In `congested`, every link is too small for the demand below it,
and large links cost more. The article has four "tree configurations" for each size, and does not say whether they are kinds of tree or four draws of one kind. We use four shapes of our own: `bushy` (filled breadth first,
with one to eight children a node), `random` (any earlier node is the parent), `binary`, and `deep`
(the parent is one of the twenty nodes before). The root's capacity is half of all demand, unless we say otherwise.
`tariff` and `metered` serve only to find the limits of `dp`, our dynamic programme.

#listing("families", keep: name => not has-sizes(name), without: ("length", "sizes"))

*Solvers.* The article used CPLEX 10. We use #series(fact("solvers").split(", ")), the last two of which are open @highs @scip. CPLEX's free edition takes our
models only up to about #num(most(rows("votes", solver: "CPLEX"), "nodes")) nodes, so the open solvers have to cover the article's sizes. Where no solver is named, it is SCIP.

*Runs.* The experiments (@experiments) have #fact("runs") runs, and took #fact("solver hours") hours of CPU time, which is the time that we compare. It covers
building the model and solving it, but not loading libraries, nor compiling `dp` and `bottom-up`. Compiling happens once for an installation, and takes far longer than most of their runs. A run has one thread, unless it has two workers, and runs started in a seeded random order.
_Proved_ means that a method's bound met its plan's value. Each plan is revalued in integers, but a bound is only checked not to lie below any stored plan.
Of the #fact("instances proved") optima, #num(row("provers", proved_by: "dp").instances) were proved by `dp` alone, and so rest on its correctness.
A run that meets its limit is _cut off_, and counts with the time that it had.
// tests/methods/test_pinned_models.py keeps the next sentence true.
The runs come from several commits, and each gave the solvers the same models as today's code does.

*Tests.* We turned each claim into a test (@claims), which concerns `partition` and not our tuned form of it. After an exploratory study (@threats), we
fixed the tests and the experiments whose names start with `planned-`, and then ran those on seeds that we had not used before.
#let scip-pairs = rows("headline_pairs", solver: "SCIP")
Claim 3 is the exception. It uses the exploratory study's trees, and #num(total(scip-pairs, "exploratory_runs")) of its #(2 * scip-pairs.len()) runs on SCIP were known when we fixed its test.
#provided(total(rows("headline_pairs", solver: "HiGHS"), "exploratory_runs") == 0)[Its runs on HiGHS came afterwards.]
The paired ratios of @paired_leads were no part of the tests.
A run that was cut off shows only that it needed more, so it can lose a comparison of times but never win one.
Where the answer depends on how much more, or where there are too few trees, the verdict is _undecided_.

*Intervals.* Instances with the same shape, node count and seed are drawn from the same random numbers,
whatever their family and capacity, so they count as one tree. An interval is a 95 % t-interval over
the trees' mean log ratios, or over their rank correlations after Fisher's transformation. It assumes that
these are about normal, and is not corrected for the number of comparisons.
