#import "verdicts.typ": *

== What changes with real cable sizes?

The article's first item of future work is other cost functions. Planners buy the next size up from
a catalogue, so a link's cost rises in jumps. The model gets a binary for each jump, the four cuts
carry over, and `dp` needs only a cost that never falls. Here `milp` is SCIP on our smaller model with the
cuts, as the article has no model for sizes. Of the families (@sized_families), `cabled` has profits that
are independent of demand, and `cabled-correlated` is `correlated` with sizes. All runs of this section are exploratory.

#let cabled = distinct(rows("cable_votes"), "family")
#let solved(method, ..wanted) = total(rows("cable_votes", method: method, ..wanted), "proved")
#let instances(..wanted) = total(rows("cable_votes", method: "milp", ..wanted), "instances")
#let voted(family, vote, word) = {
  let found = rows("cable_votes", family: family, method: "partition", vote: vote)
  if found.len() > 0 [#word at #series(found.map(row => num(row.nodes))) nodes]
}
#let wins = rows("cable_votes", method: "partition", vote: "lower")

*Does partitioning still pay?* #if wins.len() == 0 [Not at any node count that we tried.] else {
  provided(distinct(wins, "family") == ("cabled-correlated",))[As before, only where profit follows demand.]
}
#for family in cabled {
  let clauses = (voted(family, "lower", "faster"), voted(family, "higher", "slower"), voted(family, "both cut off", "undecided")).filter(each => each != none)
  [On #raw(family), `partition` proved #solved("partition", family: family) of #instances(family: family)
    instances and `milp` #solved("milp", family: family)#if clauses.len() > 0 [; by the votes of claim 1 it was #clauses.join(", and ")]. ]
}
Of all #instances(), `partition-tuned` proved #solved("partition-tuned") and `dp` #solved("dp") (@cable_votes).

#if has("line_losses") [
  #let loss(method) = rows("line_losses", method: method)
  *What does a straight line lose?* Tools with linear costs fit a line to the prices, optimise with it,
  and then buy real sizes. We did the same, exactly, and compared the value with the true optimum on
  #total(loss("one-line"), "instances") instances (@line_loss). With one least-squares line for the
  network, the median loss in a family is #span(loss("one-line"), "median") %. A line for each link, through
  only the sizes that it can need, loses #span(loss("line-per-link"), "median") % (@line_losses).
  #let falls(method) = {
    let medians = ("cabled-lean", "cabled", "cabled-rich").map(family => float(row("line_losses", method: method, family: family).median))
    medians == medians.sorted().rev()
  }
  #provided(falls("one-line") and falls("line-per-link"))[The loss is largest where cables take most of the profit],
  and #provided(most(loss("line-per-link"), "worst") > 99)[can be nearly everything]. A line through prices that
  rise ever more slowly overcharges the smallest size. Our catalogue spans a factor of
  thousands, and a narrower one would be fitted better.

  #chart("line_loss", placement: auto)
]
