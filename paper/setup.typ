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
// The models and the sample in docs/benchmarks.md were compared with those of these commits only.
#let compared = ("cfa6135c6b", "eba474ce3e", "b6bd3ee96a", "07ece4c408", "5f4181e67f", "17402883ba", "8511e7b6a5")
#let kept = rows("experiments").filter(row => row.commits in compared)

*Runs.* The experiments (@experiments) have #fact("runs") runs, and took #fact("solver hours") hours
of CPU time. Each run has one thread, and they started in a seeded random order. The machine has two
cores, and the other one mostly had a second run or other work. A time covers
building the model and solving it. _Proved_ means a gap of zero: each plan is revalued in integers,
and each bound is checked against all other methods' plans. No run is dropped. One that meets its
limit is _cut off_, and counts with the time that it had.
#if distinct(rows("experiments"), "commits").len() > 1 [The experiments come from several commits.]
#if kept.len() > 0 [
  Of those with a limit of #span(kept, "limit_(s)") s, #kept.len() ran before the last changes to the code of `milp` and `partition`. We kept
  them, as their models are the same today, and a sample of shorter runs, repeated with the old and the new code
  side by side, took about the same mean time.
]
We compare CPU time.
#if disturbed > 0 [In #num(disturbed) of the runs, other work made wall time exceed it by over a quarter.]

*Tests.* We turned each claim into a test (@claims), and committed the tests and the design
of the experiments on seed 11 before running them. Those on seed 1 came earlier, and guided the choice
of sizes. Each test has a least sample, and a margin or an
interval. A run that was cut off shows only that it needed more, so it can lose a comparison of times
but never win one. Where the answer depends on how much more, the verdict is _undecided_. The tests
concern `partition`, the article's algorithm, and not our tuned form of it.
