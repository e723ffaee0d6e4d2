// The `chart` block. Lines differ by their marks and dashes, so that they survive a black-and-white printer.
#import "style.typ": *
#import "tables.typ": figure-table

#let _looks = (
  (accent, "solid", circle.with(radius: 2.4pt), true),
  (ink, "dashed", square.with(size: 4.4pt), true),
  (accent.lighten(30%), "densely-dotted", polygon.regular.with(size: 6.4pt, vertices: 3), true),
  (muted, "solid", circle.with(radius: 2.4pt), false),
  (accent, "dashed", square.with(size: 4.4pt), false),
  (ink, "densely-dotted", polygon.regular.with(size: 6.4pt, vertices: 3), false),
)

#let _at(x, y, body, width: 40pt, side: center) = place(
  dx: x - if side == center { width / 2 } else if side == right { width } else { 0pt },
  dy: y - 6pt,
  box(width: width, height: 12pt, align(side + horizon, body)),
)

// A point that is none interrupts the line.
#let _line(number, points) = {
  let (paint, dash, mark, filled) = _looks.at(calc.rem(number, _looks.len()))
  for (start, end) in points.windows(2).filter(pair => none not in pair) {
    place(line(start: start, end: end, stroke: (paint: paint, thickness: 1.1pt, dash: dash)))
  }
  for (x, y) in points.filter(point => point != none) {
    _at(x, y, mark(fill: if filled { paint } else { white }, stroke: 0.8pt + paint))
  }
}

#let _drawing(data) = {
  let (left-edge, right-edge, top-edge, bottom-edge) = (30pt, text-width - 76pt, 6pt, 82pt)
  let (first, last) = (calc.min(..data.years), calc.max(..data.years))
  let x(year) = left-edge + (right-edge - left-edge) * (year - first + 0.5) / (last - first + 1)
  let y(share) = bottom-edge - (bottom-edge - top-edge) * share
  block(width: text-width, height: bottom-edge + 16pt, {
    for (at, tick) in data.ticks.enumerate() {
      let height = y(at / (data.ticks.len() - 1))
      place(line(start: (left-edge, height), end: (right-edge, height), stroke: hairline))
      _at(left-edge - 5pt, height, small(tick), side: right)
    }
    for year in data.years { _at(x(year), bottom-edge + 10pt, small(str(year))) }
    for (number, heights) in data.heights.enumerate() {
      _line(number, data.years.zip(heights).map(((year, at)) => if at != none { (x(year), y(at / 1000)) }))
      let key = top-edge + 14pt * number
      _line(number, ((right-edge + 14pt, key), (right-edge + 36pt, key)))
      _at(right-edge + 44pt, key, small(data.lines.at(number).name), side: left)
    }
  })
}

#let chart(data, words) = block(breakable: false, above: 14pt, {
  heading(level: 2, data.title)
  figure(alt: data.title + ". " + words.chart, _drawing(data))
  figure-table(data.table)
})
