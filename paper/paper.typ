#import "parts.typ": *

#let title = "[Re] Solving the Extended Tree Knapsack Problem by partitioning"
#set document(title: title)
#set page(paper: "a4", margin: (x: 2cm, y: 2.2cm), numbering: "1")
#set text(size: 10.5pt, lang: "en", region: "gb")
#set par(justify: true)
#set heading(numbering: "1.1")
#show figure.caption: set text(size: 9pt)
#show figure.where(kind: table): set figure.caption(position: top)
#show figure: set block(above: 1.3em, below: 1.3em)

#align(center)[
  #text(size: 16pt, weight: "bold", title)

  The `etkp` project · study #raw(fact("study"))
]

#pad(x: 1cm)[
  *Abstract.* Van der Merwe and Hattingh [1] solve the Extended Tree Knapsack Problem by cutting
  its search space into partitions and handing each to a general MILP solver. They report that this
  is faster and steadier than the solver alone. We rebuild their method on SCIP, correct two valid
  inequalities that remove optimal plans as printed, and turn six of their claims into tests. The
  study has #fact("runs") runs on #fact("instances") instances. Counting each claim once for each
  family of instances, the verdict is _holds_ in #verdict-count("holds") cases, _fails_ in
  #verdict-count("fails") and _undecided_ in #verdict-count("undecided"). We also describe a tuned
  form of partitioning and an exact dynamic programme. Every number here is generated from stored
  runs, whose plans can be checked without a solver.
]

#include "methods.typ"

= Set-up

The article does not describe its generator, so the families in #see("families") are ours. A tree
is `bushy` (filled breadth first, with one to eight children a node), `random` (any earlier node
is the parent), `binary`, or `deep` (the parent is one of the twenty nodes before). All capacities
of a tree share its data. #see("experiments") is generated from the study's configuration.

#listing("families")
#listing("experiments", size: 7.5pt, columns: (auto, 1.1fr, 0.6fr, 0.8fr, auto, 0.8fr, 2.2fr, auto))
#listing("variants")

Each run has one thread, and jobs start in a seeded random order. A run's time covers building the
model and solving it, but not imports, reading or compilation. Every plan is revalued in integer
arithmetic, and every bound is checked against every other method's plan. Of the #fact("runs") runs,
#fact("runs cut off") were cut off by a limit. None is dropped: it counts at the time limit and is
marked. Some method proved the optimum of #fact("instances proved") of the #fact("instances")
instances.

#listing("facts", columns: (auto, 1fr))

= Results

== The article's claims

A run that was cut off shows only that it needed more than our limit, which is at most
#fact("longest limit in seconds") s; the article allowed 7,200 s. The tests in #see("claims") respect
this: where the answer depends on how long such a run would have taken, the verdict is _undecided_.
The tests concern `partition`, the article's algorithm, and not our tuned form of it.

#verdicts()

#claims()

== Time by size

The counterparts of the article's Figure 1 and Table I are #see("figure_1") and #see("table_1").
The first one's numbers are in #see("mean_times"). A standard deviation near zero beside few proofs
means that the runs all met the limit, and not that they were alike. The article's own figures
for CPLEX fall at its largest sizes, where it reports mean times close to its limit
(#see("article_table_1")).

#chart("figure_1")
#listing("mean_times", groups: 1, size: 7pt)
#listing("table_1", groups: 1, size: 6.5pt)
#listing("article_table_1")

== Methods compared

A mean is ruled by its slowest runs. The performance profiles in #see("performance_profiles")
show instead how often each method is within a given factor of the fastest. The appendix has
shifted geometric means (#see("geometric_means")) and paired speed-ups (#see("speed_ups")).

#chart("performance_profiles")
#chart("time_by_capacity")
#chart("value_and_bound")

== Cuts, partitions and the heuristic

The integrality gap sets the work of partitioning: each count $p$ whose LP bound lies above the
optimum must be opened. The gap under each set of cuts is in #see("cut_ablation") and
#see("lp_gaps"), the bounds $z(p)$ in #see("cardinality_curve"), and the heuristic's distance from the
optimum in #see("heuristic_gap") and #see("heuristic_gaps").

#chart("cut_ablation")
#listing("lp_gaps", groups: 1, size: 7pt)
#chart("cardinality_curve")
#chart("heuristic_gap")
#listing("heuristic_gaps", groups: 1)

== What each ingredient is worth

Each variant in #see("ablation") changes one thing in its method. A variant of `partition-tuned`
without partitioning keeps the whole improved model, and so separates the model's share of any
gain from the partitioning's.

#listing("ablation", groups: 3)

== The dynamic programme

#chart("dp_scaling")
#listing("dp_by_size")
#listing("dp_growth", groups: 1)

= Limits of the comparison

- *Another solver.* The article used CPLEX 10; we use SCIP [2] and HiGHS [3], many years later. The
  baseline has changed as much as the sub-problem solver, so only ratios can be compared.
- *Our generator.* The article's instances are not described. A claim that fails here may well be
  true of them.
- *How `correlated` was chosen.* It was added after pilot runs, as the case that favours
  partitioning: when profit follows demand, fixing the number of nodes closes most of the LP's gap.
  A verdict on it is not evidence about networks in general.
- *The time limit.* Where ours is shorter than the article's, claims that a method _cannot_ solve
  something can be refuted but not confirmed.
- *Settings.* `milp` runs with SCIP's defaults. `partition` presolves lightly, because it solves one
  model many times; the variant `partition-full-presolve`, where the study has it, shows what that
  is worth. Our own methods were tuned on these families, though on other seeds.
- *Few trees.* An interval from a handful of trees is rough, and each run was timed once.

= Reproducing this

`make paper` rebuilds the published paper from its stored records with no solver, and
`make study STUDY=`#raw(fact("study")) runs or rebuilds this study. `etkp verify` regenerates the instances of
a results folder and rechecks its plans and bounds. The file `manifest.json` gives the rule, the code
and the runs behind each figure and each row of a table.

#heading(numbering: none)[References]

#set enum(numbering: "[1]")
+ D. J. van der Merwe and J. M. Hattingh. Solving the Extended Tree Knapsack Problem (ETKP) with
  fixed cost flow expansion functions. 2008.
+ The SCIP Optimization Suite, through PySCIPOpt. `scipopt.org`.
+ HiGHS, through highspy. `highs.dev`.

#heading(numbering: none)[Appendix: all comparisons]

#listing("geometric_means", groups: 3, size: 7pt)
#listing("speed_ups", groups: 3, size: 7pt)
