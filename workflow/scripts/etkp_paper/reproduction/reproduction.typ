// How the repeated runs compare with the published ones. reproduction_report.py supplies the data.

#let content = json("content.json")
#let title = "Your runs beside the published ones"

#set document(title: title)
#set page(paper: "a4", margin: (x: 2cm, y: 2cm), numbering: "1")
#set text(size: 10pt, lang: "en", region: "gb")
#set par(justify: true)
#show figure.caption: set text(size: 8.5pt)
#show figure.where(kind: table): set figure.caption(position: top)
#show figure: set block(above: 1.4em, below: 1.4em)

#let listing(header, rows, caption, size: 8pt, ..options) = figure(kind: table, caption: caption, {
  set text(size: size, hyphenate: false)
  set par(justify: false)
  table(
    stroke: none,
    inset: (x: 4pt, y: 2.5pt),
    ..options,
    table.hline(),
    table.header(..header.map(strong)),
    table.hline(stroke: 0.4pt),
    ..rows.flatten(),
    table.hline(),
  )
})

#align(center)[
  #text(size: 16pt, weight: "bold", title)

  Repeated on #content.cpus.join(" and ")
]

= Verdict

#strong(content.headline)

#grid(
  columns: (auto, 1fr),
  gutter: 0.8em,
  ..content.findings.pairs().map(((name, finding)) => (strong(name), finding)).flatten(),
)

Each run drew a published instance again and solved it afresh. Its _twin_ is the published run of the same method on that instance.
A sample is chosen by a seed and by the twins' times, before anything is solved. It takes short runs first, as @times shows.
It can therefore confirm values and searches, but not the paper's findings on large trees or on runs that time out.
`--config minutes=M` extends it.

#figure(
  image("times.svg", width: 100%),
  caption: [Your runs over ours, for the most sampled methods. A cross inside a circle took its twin's time. Grey dots with no circle were not repeated.],
) <times>

= Run by run

A value agrees if the run had the published data, its plan beats no published bound, and no published plan beats its bound.
A search's counts do not depend on the machine's speed, but may change with a solver's version or the kind of CPU.
They are not compared if a run timed out, had several workers or counted nothing, or if the twin is of an earlier form of `dp`.
`agreement.csv` and `lp_agreement.csv` have every comparison.

#figure(
  image("twins.svg", width: 100%),
  caption: [Each run against its twin. Points on the line are equal. Counts of 0 are not drawn.],
)

#listing(
  ("method", "solver", "nodes", "values agree", "counts agree", "time ratio"),
  content.methods,
  [Agreement by method, with all of its variants. The time ratio is the median of your CPU time over ours.],
  columns: 6,
  align: (left, left, right, right, right, right),
)

#if content.rankings.len() > 0 [
  = Ranking

  One method _leads_ another on a family if, in the twins, the other took at least #content.least_lead times as long, and at least #content.least_seconds s, in the geometric mean.
  The lead holds if it is the faster in your runs too. Methods that are closer than that may well change places.

  #listing(
    ("family", "instances", "runs", "from fastest to slowest"),
    content.rankings,
    [The methods by their geometric mean time, on the largest groups of sampled instances on which the same methods finished.],
    size: 7.5pt,
    columns: (auto, auto, auto, 1fr),
    align: (left, right, left, left),
  )
]

= What came out otherwise

#if content.differences.len() == 0 [
  Nothing: every value, count and lead that could be compared is as published.
] else {
  let further = if content.further_differences > 0 [There are #content.further_differences more.]
  listing(
    ("what", "how"),
    content.differences,
    [The differences. Only a contradicted value is a failure. #further],
    columns: (auto, 1fr),
    align: left,
  )
}
