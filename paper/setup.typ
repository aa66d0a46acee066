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

#let disturbed = rows("experiments").filter(row => row.shared_a_core != "0")

*Runs.* The experiments (@experiments) have #fact("runs") runs, and took #fact("solver hours") hours
of CPU time. Each run has one thread, and they started in a seeded random order. The machine has two
cores, and the other one mostly had a second run or other work. A time covers
building the model and solving it. _Proved_ means a gap of zero: each plan is revalued in integers,
and each bound is checked against all other methods' plans. No run is dropped. One that meets its
limit is _cut off_, and counts with the time that it had.
#if distinct(rows("experiments"), "commits").len() > 1 [
  The experiments come from several commits. The code of `milp` and `partition` changed between them, but their
  models did not. We kept their longer experiments, since in a repeated sample the ratio of their times stayed the same.
]
#if disturbed.len() > 0 [
  We compare CPU time, because in some experiments the workflow engine's own timers competed with the
  runs for the two cores, so that wall time often exceeded CPU time by over a quarter. Those runs got
  less than their limit.
  #let timed = rows("experiments").filter(row => row.experiment.match(regex("^(sizes|cuts|headline|map|cables)-")) != none)
  #let hit = total(timed, "shared_a_core")
  #provided(hit < timed.len())[
    The timers were off in every experiment that a verdict on time or the map rests on#if hit > 0 [,
    though other work took that much from #num(hit) of their runs].]
]

*Tests.* We turned each claim into a test (@claims), and committed the tests and the design
of the experiments on seed 11 before running them. Those on seed 1 came earlier, and guided the choice
of sizes. Each test has a least sample, and a margin or an
interval. A run that was cut off shows only that it needed more, so it can lose a comparison of times
but never win one. Where the answer depends on how much more, the verdict is _undecided_. The tests
concern `partition`, the article's algorithm, and not our tuned form of it.
