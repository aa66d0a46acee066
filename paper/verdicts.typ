// The verdicts as words and as tables, so that the text cannot disagree with the data.

#import "parts.typ": *

#let (faster, steadier, reaches, needs-cuts, cuts-help, good-heuristic) = distinct(rows("claims"), "claim")
#let families = distinct(rows("claims"), "family")
#let finding(claim, family) = row("claims", claim: claim, family: family)
#let where(claim, verdict) = distinct(rows("claims", claim: claim, verdict: verdict), "family")
#let has-sizes(family) = family.starts-with("cabled")

#let dp-is-fastest = rows("mean_times", method: "dp").all(own => (
  own.proved == own.instances and rows("mean_times", family: own.family, nodes: own.nodes)
    .all(other => other.method == "heuristic" or float(own.mean_seconds) <= float(other.mean_seconds))
))

// Give a claim's verdicts in words, as in "holds on a, and fails on b and c".
#let outcome(claim) = {
  let parts = (("holds", "holds"), ("fails", "fails"), ("undecided", "is undecided"))
  parts = parts.filter(((verdict, _)) => where(claim, verdict).len() > 0)
  let each(verdict) = if parts.len() == 1 [every family] else { names(where(claim, verdict)) }
  parts.map(((verdict, words)) => [#words on #each(verdict)]).join(", ", last: ", and ")
}

// Count the single runs that have a time in `column`, as in "2 of 3 (after 5 to 9 s)".
#let reached(runs, column: "seconds_to_proof") = {
  let done = runs.filter(row => row.at(column) != "")
  [#done.len() of #runs.len()#if done.len() > 0 [ (after #span(done, column) s)]]
}
#let unproved(runs) = runs.filter(row => row.seconds_to_proof == "")
#let close = "seconds_to_0.01_%"

#let agree(claim, other) = families.all(family => finding(claim, family).verdict == finding(other, family).verdict)
#let speed-outcome = if agree(faster, steadier) [that partitioning is faster and steadier than SCIP alone #outcome(faster)] else [
  that partitioning is faster than SCIP alone #outcome(faster)\; that it is steadier #outcome(steadier)]

// Select the rows whose interval lies wholly above or below 1.
#let above-one(found) = found.filter(row => row.low != "" and float(row.low) > 1)
#let below-one(found) = found.filter(row => row.high != "" and float(row.high) < 1)

// These guard what the text says of the map: that no interval shows partitioning to win, and that
// it is ahead only in the first tenth of both axes.
#let ahead = if has("map_cells") { rows("map_cells").filter(row => float(row.ratio) < 1) }
#let no-win-shown(sentence) = provided(below-one(rows("map_cells")).len() == 0, sentence)
#let in-corner(sentence) = provided(
  ("noise", "fixed_cost").all(axis => 10 * most(ahead, axis) <= most(rows("map_cells"), axis)),
  sentence,
)

// In the experiment `speed`, HiGHS alone ran on other and larger trees than the headline's.
#let highs-at-large() = row("geometric_means", experiment: "speed", family: "correlated", method: "milp-highs")
#let highs-limit() = row("experiments", experiment: "speed").at("limit_(s)")
#let on-highs(method) = rows("headline_runs", family: "correlated", method: method + "-highs")

#let verdict-table = {
  let cell(row) = [#if row.verdict == "undecided" [undecided] else [*#row.verdict*] (#row.nodes\; #row.trees)]
  let cells = distinct(rows("claims"), "claim").enumerate(start: 1).map(((number, claim)) => (
    [#number. #claim], ..families.map(family => cell(finding(claim, family)))))
  let caption = [The verdicts, each with the node counts and the number of trees that it rests on. @claims has the tests.]
  ruled("verdicts", ("claim", ..families), cells.flatten(), caption: caption, columns: 1 + families.len(), align: left)
}

#let vote-table = {
  let group(title, width) = table.cell(colspan: width, align: center, strong(title))
  let header = (
    group("", 2), group("proved", 2), group("mean", 3), group("standard deviation", 3), group("article", 2),
    "family", "nodes", "milp", "partition", "milp", "partition", "vote", "milp", "partition", "vote", "CPLEX", "partition",
  )
  let cells = ()
  for family in distinct(rows("votes"), "family") {
    if cells.len() > 0 { cells.push(thin-line) }
    for (place, row) in rows("votes", family: family).enumerate() {
      let vote(word) = if word == "both cut off" { "none" } else { word }
      cells += (if place == 0 { family } else { "" }, num(row.nodes))
      cells += (row.milp_proved, row.partition_proved).map(proved => proved + "/" + row.instances)
      cells += (num(row.milp_mean), num(row.partition_mean), vote(row.mean_vote))
      cells += (num(row.milp_std), num(row.partition_std), vote(row.std_vote))
      cells += (num(row.article_cplex_std), num(row.article_partition_std))
    }
  }
  let sides = (left, right, right, right, right, right, left, right, right, left, right, right)
  ruled("votes", header, cells, size: 7.5pt, placement: auto, columns: 12, align: sides)
}
