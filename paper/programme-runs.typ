#import "verdicts.typ": *

== What each ingredient is worth

#let ingredients = rows("dp_ingredients")
#let without(ingredient, ..wanted) = rows("dp_ingredients", variant: "dp-no-" + ingredient, ..wanted)
#let pays(ingredient) = distinct(above-one(without(ingredient)), "family")
// The column `proved` reads "12 and 9 of 12", with the whole of `dp` first.
#let proofs-lost(row) = {
  let (whole, _, variant, ..) = row.proved.split()
  int(whole) - int(variant)
}
#let ablated = distinct(ingredients, "family")
#let design = row("experiments", experiment: "planned-ingredients")

We took out one ingredient at a time, on #span(ingredients, "trees") trees of #design.nodes nodes in each of
#ablated.len() families (@dp_ingredients). An ingredient _pays_ on a family if the interval of the slow-down lies above 1.
#provided(("core", "complete-lists", "dive").all(each => pays(each).len() >= ablated.len() / 2))[Three pay widely]: the
complete lists of line 2 on #pays("complete-lists").len() families, the core on #pays("core").len(), and the dives on #pays("dive").len().
#provided(("cardinality", "dents", "guess").all(each => pays(each).len() in (1, 2)))[Three are specialists.]
Guesses pay on #names(pays("guess")), and dents on #names(pays("dents")). The split by cardinality, which is the article's idea,
#provided(pays("cardinality") == ("correlated",))[pays on `correlated` alone].
#provided(pays("local-search").len() == 0)[No interval shows the local search to pay], although without it
#proofs-lost(without("local-search", family: "tariff").first()) trees of `tariff` stay unproved.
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
