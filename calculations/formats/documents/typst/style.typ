// Colours, type, and the ways in which a string is set.
#let font = "Fira Sans"
#let accent = rgb("#0b5c6b")
#let tint = rgb("#edf4f5")
#let ink = rgb("#1b2326")
#let muted = rgb("#556166")
#let hairline = 0.4pt + rgb("#c5ced1")
#let text-width = 170mm

#let bold(body) = text(weight: "semibold", body)
#let small(body) = text(size: 7.5pt, fill: muted, body)

// What follows an underscore is a subscript, up to the next ordinary space or closing bracket.
#let formula(string) = {
  let at = 0
  for found in string.matches(regex("_([^ )]+)")) {
    string.slice(at, found.start)
    sub(typographic: false, size: 0.74em, baseline: 0.2em, found.captures.first())
    at = found.end
  }
  string.slice(at)
}

// Prose may hold a user's underscores, so only known signs get a subscript.
#let with-signs(string, signs) = {
  let at = 0
  if "_" in string {
    for found in string.matches(regex("\\b(?:" + signs + ")")) {
      if string.slice(found.end).starts-with(regex("\\w")) { continue }
      string.slice(at, found.start)
      formula(found.text)
      at = found.end
    }
  }
  string.slice(at)
}

// Ruled rows under a header. `totals` are the rows to stress, counted from 0 below the header.
#let ruled(header, cells, totals: (), ..options) = table(
  inset: (x: 3.5pt, y: 4.5pt),
  stroke: (_, y) => (bottom: if y == 0 { 0.8pt + accent } else { hairline }),
  fill: (_, y) => if y - 1 in totals { tint },
  ..options,
  table.header(..header.map(cell => table.cell(text(size: 7.5pt, fill: muted, cell)))),
  ..cells.map(cell => table.cell(breakable: false, cell)),
)
