// The verdicts as tables, and the guards that keep the text from disagreeing with them.

#import "parts.typ": *

#let solvers = distinct(rows("claims"), "solver")
#let families = distinct(rows("claims"), "family")
#let unlike = families.filter(family => family != "correlated")
#let has-sizes(family) = family.starts-with("cabled")

// Claims go by their numbers in the introduction, because the wording of one names the solver.
#let (faster, steadier, reaches, needs-cuts, cuts-help, good-heuristic) = range(1, 7)
#let wording(claim, solver) = distinct(rows("claims", solver: solver), "claim").at(claim - 1)
#let finding(claim, solver, family) = row("claims", claim: wording(claim, solver), solver: solver, family: family)

// Guard a sentence with the verdict that a claim has on each of some solvers and families.
#let given(claim, verdict, sentence, on: solvers, of: families, column: "verdict") = provided(
  on.all(solver => of.all(family => finding(claim, solver, family).at(column) == verdict)),
  sentence,
)

// The runs of Figure 1 on the two open solvers, which share their instances.
#let times(..wanted) = rows("mean_times", ..wanted).filter(row => row.experiment.starts-with("planned-times-"))
#let proved(method, ..wanted) = total(times(method: method, ..wanted), "proved")
#let tried(..wanted) = total(times(method: "dp", ..wanted), "instances")

// Families share trees, so the instances of several families are more than their trees.
#let sample(chosen) = {
  let counts = row("tree_counts", families: chosen.join(" "))
  [#counts.instances instances on #counts.trees trees]
}

// The speed-up by partitioning on `correlated`, tree by tree.
#let lead(solver, nodes: "all", goal: "proof") = row("paired_leads", solver: solver, family: "correlated", nodes: nodes, goal: goal)
#let open-solvers = ("SCIP", "HiGHS")
#let cplex-gap = "0.01 %"

// The large `correlated` trees, each on each open solver, and the lead of partitioning up to CPLEX's gap.
#let large-pairs = rows("headline_pairs", family: "correlated")
#let sooner = "speed-up_to_0.01_%"
#let always-sooner = large-pairs.all(pair => pair.at(sooner) != "" and float(pair.at(sooner)) > 1)

#let dp-is-fastest = rows("mean_times", method: "dp").all(own => (
  own.proved == own.instances and rows("mean_times", family: own.family, nodes: own.nodes)
    .all(other => other.method.starts-with("heuristic") or float(own.mean_seconds) <= float(other.mean_seconds))
))

// Count the single runs that have a time in `column`, as in "2 of 3 (after 5 to 9 s)".
#let reached(runs, column: "seconds_to_proof") = {
  let done = runs.filter(row => row.at(column) != "")
  [#done.len() of #runs.len()#if done.len() > 0 [ (after #span(done, column) s)]]
}
#let unproved(runs) = runs.filter(row => row.seconds_to_proof == "")
#let close = "seconds_to_0.01_%"

// Select the rows whose interval lies wholly above or below 1.
#let above-one(found) = found.filter(row => row.low != "" and float(row.low) > 1)
#let below-one(found) = found.filter(row => row.high != "" and float(row.high) < 1)
#let shows-lead(row) = above-one((row,)).len() == 1
#let includes-tie(row) = float(row.low) <= 1 and 1 <= float(row.high)
#let inverse(found, column) = found.map(row => row + ((column): str(1 / float(row.at(column)))))

// The map's cells against one baseline. The text says that wins lie in the first tenth of both axes.
#let cells(baseline: "milp", ..wanted) = rows("map_cells", baseline: baseline, ..wanted)
#let in-corner(sentence) = provided(
  ("noise", "fixed_cost").all(axis => 10 * most(cells(shown: "win"), axis) <= most(cells(), axis)),
  sentence,
)

#let verdict-table = {
  let cell(row) = if row.trees == "0" { text(gray.darken(30%))[not run] } else [
    #if row.verdict == "undecided" [undecided] else [*#row.verdict*] (#row.nodes\; #row.trees)]
  let body = ()
  for claim in range(1, 7) {
    let tested = solvers.filter(solver => families.any(family => finding(claim, solver, family).trees != "0"))
    if claim > 1 { body.push(thin-line) }
    body.push(table.cell(rowspan: tested.len())[#claim. #wording(claim, "SCIP").replace("SCIP", "the solver")])
    for solver in tested { body += (solver, ..families.map(family => cell(finding(claim, solver, family)))) }
  }
  let caption = [The verdicts, each with the node counts and the number of trees that it rests on. A method is compared only with the plain model on the same solver. @claims has the tests.]
  ruled("verdicts", ("claim", "solver", ..families), body, caption: caption, placement: auto, columns: (1fr,) + (auto,) * (1 + families.len()), align: left)
}

#let test-table = {
  let body = range(1, 7).map(claim => (str(claim), finding(claim, "SCIP", "correlated").test.replace("SCIP", "the solver")))
  let caption = [The test of each claim. `tables/claims.csv` gives what was measured for each verdict.]
  ruled("claims", ("claim", "test"), body.flatten(), caption: caption, size: 7.5pt, columns: (auto, 1fr), align: left)
}

#let lead-table = {
  let goals = ("proof", cplex-gap)
  let header = (
    table.cell(colspan: 2)[],
    ..goals.map(goal => table.cell(colspan: 4, align: center, strong[time to #goal])),
    "solver", "nodes",
    ..goals.map(_ => ("speed-up", "interval", "partition ahead", "milp cut off")).flatten(),
  )
  let body = ()
  for solver in solvers {
    if body.len() > 0 { body.push(thin-line) }
    let node-counts = distinct(rows("paired_leads", solver: solver, family: "correlated"), "nodes")
    for (place, nodes) in node-counts.enumerate() {
      body.push(if place == 0 { solver } else { "" })
      body.push(if nodes == "all" { nodes } else { num(nodes) })
      for goal in goals {
        let found = lead(solver, nodes: nodes, goal: goal)
        body += (num(found.at("speed-up")), interval(found), found.partition_ahead + "/" + found.trees, found.milp_cut_off)
      }
    }
  }
  let caption = [The lead of `partition` on `correlated`, tree by tree: the geometric mean of the time of the solver alone over its own, with a 95 % interval.
    #provided(total(rows("paired_leads", family: "correlated"), "partition_cut_off") == 0)[Where `milp` was cut off, the speed-up is a lower limit.]
    `tables/paired_leads.csv` has the other families.]
  ruled("paired_leads", header, body, caption: caption, size: 7.5pt, columns: 10, align: (left,) + (right,) * 9)
}

#let vote-table = {
  let group(title, width) = table.cell(colspan: width, align: center, strong(title))
  let header = (
    group("", 3), group("proved", 2), group("mean", 3), group("standard deviation", 3), group("article", 2),
    "solver", "family", "nodes", "milp", "partition", "milp", "partition", "vote", "milp", "partition", "vote", "CPLEX", "partition",
  )
  let body = ()
  for solver in solvers {
    for family in families {
      if body.len() > 0 { body.push(thin-line) }
      for (place, row) in rows("votes", solver: solver, family: family).enumerate() {
        let vote(word) = if word == "both cut off" { "none" } else { word }
        body += (if place == 0 { (solver, family) } else { ("", "") }) + (num(row.nodes),)
        body += (row.milp_proved, row.partition_proved).map(proved => proved + "/" + row.instances)
        body += (num(row.milp_mean), num(row.partition_mean), vote(row.mean_vote))
        body += (num(row.milp_std), num(row.partition_std), vote(row.std_vote))
        body += (num(row.article_cplex_std), num(row.article_partition_std))
      }
    }
  }
  let sides = (left, left, right, right, right, right, right, left, right, right, left, right, right)
  ruled("votes", header, body, size: 7.5pt, long: true, columns: sides.len(), align: sides)
}
