// Functions that read the text's numbers from the workflow's tables. A cell is never run as markup.

#let figures = json("figures/contents.json")
#let tables = json("tables/contents.json")

#let has(name) = name in figures or name in tables
#let fact(name) = tables.facts.cells.find(row => row.at(0) == name).at(1)

// The rows of a table's CSV whose columns have the given values.
#let rows(name, ..wanted) = {
  let all = csv("tables/" + name + ".csv", row-type: dictionary)
  all.filter(row => wanted.named().pairs().all(((column, value)) => row.at(column) == str(value)))
}
#let row(name, ..wanted) = {
  let found = rows(name, ..wanted)
  assert(found.len() == 1, message: "the text needs one row of " + name + " with " + repr(wanted))
  found.first()
}
#let values(found, column) = found.map(row => row.at(column)).filter(cell => cell != "").map(float)
#let total(found, column) = values(found, column).sum(default: 0)
#let least(found, column) = calc.min(..values(found, column))
#let most(found, column) = calc.max(..values(found, column))
#let distinct(found, column) = found.map(row => row.at(column)).dedup()

// Format a number with `digits` significant digits, or with all its whole digits if those are more.
#let num(value, digits: 2) = if value == "" { "–" } else if float(value) == 0 { "0" } else {
  let places = calc.max(0, digits - 1 - calc.floor(calc.log(calc.abs(float(value)))))
  let (whole, ..fraction) = str(calc.round(float(value), digits: places)).split(".")
  (whole.rev().replace(regex("\d{3}\B"), found => found.text + ",").rev(), ..fraction).join(".")
}
#let series(items) = items.join(", ", last: " and ")
#let names(items) = series(items.map(raw))
#let span(found, column) = (least, most).map(end => num(end(found, column))).dedup().join(" to ")
#let interval(row) = [#num(row.low) to #num(row.high)]

// Whether the paper is typeset from a reader's repetition of our runs, which may come out otherwise.
#let is-reproduction = fact("study") == "reproduce"

// Guard a typed sentence with the condition that makes it true. The build fails once that is false,
// except in a reproduction, which strikes the sentence through.
#let provided(condition, sentence) = {
  if is-reproduction and not condition { return strike(stroke: red, sentence) }
  assert(condition, message: "the results no longer support: " + repr(sentence))
  sentence
}
