#import "verdicts.typ": *

= Set-up

*Instances.* The families in @families are ours. In `correlated`, profit follows demand and expansion
is cheap. We added it after pilot runs, as the case that favours partitioning. In `uncorrelated`,
profit is independent of demand. In `congested`, every link is too small for the demand below it,
and large links cost more. Like the article we use four kinds of tree: `bushy` (filled breadth first,
with one to eight children a node), `random` (any earlier node is the parent), `binary`, and `deep`
(the parent is one of the twenty nodes before). The root's capacity is a share of all demand.
#if has("hard_runs") [`tariff` and `metered` serve only to find the limits of `dp`.]

#listing("families", keep: name => not has-sizes(name), without: ("length", "sizes"))

#let disturbed = total(rows("experiments"), "shared_a_core")
#let planned = rows("experiments").filter(row => row.experiment.starts-with("planned-"))

*Runs.* The experiments (@experiments) have #fact("runs") runs, and took #fact("solver hours") hours
of CPU time. Each run has one thread, except those with two workers, and they started in a seeded random order. The machines have two
cores, and the other one mostly had a second run or other work. Their processors are of several kinds, and
`tables/experiments.csv` counts each experiment's runs on each kind. A time covers
building the model and solving it. _Proved_ means a gap of zero: each plan is revalued in integers,
and each bound is checked against all other methods' plans. No run of these experiments is left out, but earlier runs were withdrawn or replaced
(@history). A run that meets its limit is _cut off_, and counts with the time that it had.
// tests/methods/test_pinned_models.py keeps the next sentence true.
The runs come from several commits, and each gave the solvers the same models as today's code does.
#if planned.len() > 0 [The experiments whose names start with `planned-` belong to a larger design that is not complete yet, and of those that test a claim only the runs above 6,000 nodes enter the verdicts below.]
We compare CPU time.
#if disturbed > 0 [In #num(disturbed) of the runs, other work made wall time exceed it by over a quarter.]

*Tests.* We turned each claim into a test (@claims). The tests concern `partition`, the article's
algorithm, and not our tuned form of it. Those of claims 1, 2, 5 and 6 need a least sample, and a margin or an
interval. Those of claims 3 and 4 only count a few two-hour runs.
A run that was cut off shows only that it needed more, so it can lose a comparison of times
but never win one. Where the answer depends on how much more, the verdict is _undecided_.

*Intervals.* Instances with the same shape, node count and seed are drawn from the same random numbers,
whatever their family and capacity, so they count as one tree. An interval is a 95 % t-interval over
the trees' mean log ratios, or over their rank correlations after Fisher's transformation. It assumes that
these are about normal, and is not corrected for the number of comparisons. Fewer than four trees get none.

== What we chose after seeing results <history>

// These facts are from the repository's history, not from stored runs. results/README.md has the commits.
The study was not fixed in advance. Pilot runs on seed 1 gave a first set of verdicts, most of them undecided.
We then rewrote the claims' tests, adding the least samples and margins, and chose the node counts of
@figure_1. Only after that did we make the runs on seed 11. We chose 325 nodes for claim 4 later still, knowing
@figure_1 and the pilots, in which partitioning without cuts had proved none of 12 instances of 500 nodes in 20 s.
The article's results start at 500 nodes, so 325 is an easy test for the method, and a hard one for the claim.

We withdrew 400 pilot runs when the experiments on seed 11 took their place, and 16 runs of two options that we
removed from `partition-tuned`. Nearly all experiments but the two-hour ones were repeated on newer code, and
the new times replaced the old; no verdict changed. We replaced bootstrap intervals, which were too narrow
for four trees, by the t-intervals. That changed no verdict, but it took away the map's evidence that partitioning wins.
After all runs we also made two tests stricter: claim 3 now fails only by misses on two trees, which left two verdicts undecided, and claim 4 holds only
where the same instances are proved with cuts.
