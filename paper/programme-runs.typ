#import "verdicts.typ": *

== Against the general solvers

#let grid = rows("dp_by_size").filter(row => int(row.nodes) <= 10000)
#let largest = rows("dp_by_size").sorted(key: row => int(row.nodes)).last()
#let at-largest = rows("dp_proofs", nodes: largest.nodes)
#provided(dp-is-fastest)[Compiling aside, `dp` is the fastest exact method at every point of @figure_1], where its mean time never exceeds #num(most(rows("mean_times", method: "dp"), "mean_seconds")) s.
The other runs of this paragraph are exploratory. It proved the instances of #span(rows("headline_runs"), "nodes") nodes in #span(rows("headline_runs", method: "dp"), "seconds_to_proof") s.
On our three families, at each of the article's node counts and at nine capacities, it #provided(total(grid, "proved") == total(grid, "instances"))[proved every instance], the slowest in
#num(most(grid, "slowest")) s. At #num(largest.nodes) nodes it proved #largest.proved of #largest.instances (@dp_scaling),
#provided(total(at-largest, "out_of_memory") == int(largest.instances) - int(largest.proved))[and stopped at its memory limit on the others].

#let hard(method) = rows("hard_runs", method: method)
#let planned(family) = row("dp_proofs", experiment: "planned-ingredients", family: family)
#let by-solvers = hard("milp") + hard("milp-highs")
It is slowest where every unit of demand earns the same price, as in `tariff` and `metered`. Hardly any plan then dominates another, and very many have nearly the best value.
In the planned runs, of #num(planned("metered").nodes) nodes and #row("experiments", experiment: "planned-ingredients").at("limit_(s)") s, it proved
#series(("tariff", "metered").map(family => [#planned(family).proved of #planned(family).instances #raw(family) trees])).
The solvers met these families only in exploratory runs, of #span(hard("dp"), "nodes") nodes and #span(hard("dp"), "time_limit") s. There `dp` proved #reached(hard("dp")), and came within 0.01 % on #reached(hard("dp"), column: close) (@hard_runs).
#provided(unproved(by-solvers).len() == by-solvers.len())[Neither SCIP nor HiGHS proved any], and they left gaps of #span(by-solvers, "final_gap_%") %.

== Against the textbook programme

#let textbook(..wanted) = rows("textbook_ratios", ..wanted)
#let by-nodes(..wanted) = textbook(experiment: "planned-tables-by-nodes", ..wanted)
#let top = int(most(by-nodes(), "nodes"))
#let at-top(family) = row("textbook_ratios", experiment: "planned-tables-by-nodes", family: family, nodes: top)
#let lost = textbook().filter(row => row.bottom-up_faster != "0")
#let finished = ("uncorrelated", "congested").map(at-top)

A general solver is an easy opponent for a dynamic programme, so we also built `bottom-up`, which merges a table of all flows for each subtree.
It is compiled as `dp` is, shortens each table to the flows that can occur, and skips dominated entries. Both ran for up to
#row("experiments", experiment: "planned-tables-by-nodes").at("limit_(s)") s, on #span(textbook(), "trees") trees for each point of @textbook_times.
#provided(above-one(textbook()) == textbook())[`dp` is ahead at every point], but on the smallest trees only by a factor of
#span(by-nodes(nodes: int(least(by-nodes(), "nodes"))), "speed-up"). `bottom-up` was the faster on #total(lost, "bottom-up_faster") of the
#total(textbook(), "trees") instances, all at points where it needs at most #num(1000 * most(lost, "bottom-up_seconds")) ms on average. The tables grow with the demand that is served, and so does the lead of `dp`. At #num(top) nodes, `dp` is
#provided(total(finished, "bottom-up_proved") == total(finished, "trees"))[#span(finished, "speed-up") times faster] on `uncorrelated` and `congested`.
On `correlated`, whose demands are much larger,
#provided(at-top("correlated").bottom-up_proved == "0")[`bottom-up` proves no tree above
#num(most(by-nodes(family: "correlated").filter(row => row.bottom-up_proved != "0"), "nodes")) nodes].

We did not rebuild the $O(n delta H)$ procedure of Shaw, Cho and Chang. On our trees of #num(top) nodes, the product $n delta H$ lies between
#series((least, most).map(end => $10^#calc.round(calc.log(end(by-nodes(nodes: top), "steps_of_Shaw")))$)), depending on the family, while `dp` takes
#span(by-nodes(nodes: top), "dp_seconds") s. That product is a worst case, and a careful implementation may do much less work.

#chart("textbook_times", placement: auto)

== What each ingredient is worth

#let ingredients = rows("dp_ingredients")
#let pays(ingredient) = distinct(above-one(rows("dp_ingredients", variant: "dp-no-" + ingredient)), "family")
#let proofs-lost(row) = int(row.proofs_lost)
#let ablated = distinct(ingredients, "family")
#let design = row("experiments", experiment: "planned-ingredients")

We took out one ingredient at a time, on #span(ingredients, "trees") trees of #num(design.nodes) nodes in each of
#ablated.len() families (@dp_ingredients). An ingredient _pays_ on a family if the interval of the slow-down lies above 1.
#provided(("core", "complete-lists", "dive").all(each => pays(each).len() >= ablated.len() / 2))[Three pay widely]: the
complete lists of line 2 on #pays("complete-lists").len() families, the core on #pays("core").len(), and the dives on #pays("dive").len().
#provided(("cardinality", "dents", "guess").all(each => pays(each).len() in (1, 2)))[Three are specialists.]
Guesses pay on #names(pays("guess")), and dents on #names(pays("dents")). The split by cardinality, which is the article's idea,
#provided(pays("cardinality") == ("correlated",))[pays on `correlated` alone].
#provided(pays("local-search").len() == 0)[No interval shows the local search to pay], although without it
#proofs-lost(row("dp_ingredients", variant: "dp-no-local-search", family: "tariff")) trees of `tariff` stay unproved.
In #below-one(ingredients).len() of the #ingredients.len() cases the interval lies below 1, so that `dp` was faster without the ingredient.
Among so many intervals, a few will exclude 1 by chance.

#{
  let cell(row) = {
    let figure = num(row.at("slow-down"))
    if row in above-one(ingredients) { strong(figure) } else if row in below-one(ingredients) { emph(figure) } else { figure }
    let lost = proofs-lost(row)
    if lost != 0 [ (#if lost < 0 [+]#(-lost))]
  }
  let cells = distinct(ingredients, "variant").map(variant => (
    variant.trim("dp-no-", at: start).replace("-", " "), ..rows("dp_ingredients", variant: variant).map(cell)))
  let caption = [How many times as long `dp` takes without an ingredient, as a geometric mean. The 95 % interval of a bold figure lies above 1,
    and that of an italic one below. Brackets give the change in proofs within #design.at("limit_(s)") s. Without the core there are no guesses either.]
  ruled("dp_ingredients", ("without", ..ablated), cells.flatten(), caption: caption, placement: auto, columns: 1 + ablated.len(), align: (left, ..ablated.map(_ => center)))
}
