// Figures, tables and numbers, all read from the workflow's outputs. Strings from JSON stay text.

#let figures = json("figures/contents.json")
#let tables = json("tables/contents.json")

#let fact(name) = tables.facts.cells.find(row => row.at(0) == name).at(1)

// A reference to a figure or table, which a small study may not have.
#let see(name) = if name in figures or name in tables { ref(label(name)) } else [(no data in this study)]

#let chart(name) = if name in figures [
  #figure(image("figures/" + name + ".svg", width: 100%), caption: figures.at(name).caption)
  #label(name)
]

#let is-number(cell) = cell == "" or cell.match(regex("^[≥–-]?[0-9.,]*( \(\d+/\d+\))?$")) != none

#let ruled(header, cells, ..options) = table(
  stroke: none,
  inset: (x: 3.5pt, y: 2.4pt),
  ..options,
  table.header(table.hline(), ..header.map(strong), table.hline(stroke: 0.4pt)),
  ..cells,
  table.hline(),
)

#let captioned(name, size, body, long: false) = [
  #show figure: set block(breakable: long)
  #figure(kind: table, caption: tables.at(name).caption, {
    set text(size: size, hyphenate: false)
    set par(justify: false, leading: 0.4em)
    body
  })
  #label(name)
]

// The first `groups` columns are left empty where they repeat the row above.
#let listing(name, groups: 0, size: 8pt, columns: auto) = if name in tables {
  let (header, ..rows) = tables.at(name).cells
  let cells = ()
  for (index, row) in rows.enumerate() {
    let repeats(count) = index > 0 and rows.at(index - 1).slice(0, count) == row.slice(0, count)
    if groups > 0 and index > 0 and not repeats(1) { cells.push(table.hline(stroke: 0.2pt + gray)) }
    cells += row.enumerate().map(((place, cell)) => if place < groups and repeats(place + 1) { "" } else { cell })
  }
  let sides = range(header.len()).map(place => if rows.all(row => is-number(row.at(place))) { right } else { left })
  let widths = if columns == auto { header.len() } else { columns }
  captioned(name, size, ruled(header, cells, columns: widths, align: sides), long: rows.len() > 30 or name == "experiments")
}

#let claim-groups = {
  let groups = ()
  for row in tables.claims.cells.slice(1) {
    if row.at(0) != "" { groups.push((claim: row.at(0), test: row.at(1), rows: ())) }
    groups.last().rows.push(row.slice(2))
  }
  groups
}

#let claims() = {
  let cells = ()
  for group in claim-groups {
    cells.push(table.cell(rowspan: group.rows.len())[#strong(group.claim). #group.test])
    for (family, measured, verdict) in group.rows { cells += (family, measured, strong(verdict)) }
    cells.push(table.hline(stroke: 0.2pt + gray))
  }
  let header = ("claim and test", "family", "measured", "verdict")
  captioned("claims", 8pt, ruled(header, cells, columns: (1.1fr, auto, 1fr, auto), align: left))
}

#let verdict-count(verdict) = tables.claims.cells.filter(row => row.last() == verdict).len()

// The verdicts as sentences, so that the text cannot disagree with the data.
#let verdicts() = list(..claim-groups.map(group => {
  let parts = ()
  for (verdict, words) in (("holds", "holds on "), ("fails", "fails on "), ("undecided", "is undecided on ")) {
    let families = group.rows.filter(row => row.last() == verdict).map(row => raw(row.first()))
    if families.len() > 0 { parts.push(words + families.join(", ", last: " and ")) }
  }
  [“#group.claim” #parts.join("; it ").]
}))
