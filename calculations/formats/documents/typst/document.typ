// A document of blocks.py, in one language, as pdf.py has prepared it.
#import "style.typ": *
#import "tables.typ": figure-table
#import "charts.typ": chart

#let data = json(bytes(sys.inputs.document))
#let words = json(bytes(sys.inputs.words))
#let prose(string) = with-signs(string, sys.inputs.signs)
#let binding = data.status == "final"

#let footer = context {
  set text(size: 7.5pt, fill: muted)
  let identity = data.facts.slice(0, calc.min(1, data.facts.len())).map(fact => fact.label + " " + fact.value)
  let status = if binding { data.status_label } else { text(fill: ink, bold(upper(data.status_label))) }
  block(stroke: (top: hairline), inset: (top: 6pt), grid(
    columns: (1fr, auto),
    column-gutter: 12pt,
    (data.title, ..identity, status).join(" · "),
    [#words.page #counter(page).display() #words.of #counter(page).final().first()],
  ))
}

#set document(title: data.title + " (" + data.status_label + ")", author: data.issuer.name)
#set text(font: font, fallback: false, size: 9.5pt, fill: ink, lang: sys.inputs.language, number-width: "tabular")
#set text(ligatures: false)
#set par(leading: 0.6em, spacing: 1.15em)
#set list(marker: text(fill: accent, "•"), indent: 2pt, spacing: 0.7em)
#set page(
  paper: "a4",
  margin: (x: (210mm - text-width) / 2, top: 18mm, bottom: 24mm),
  footer: footer,
  background: if data.status in ("draft", "superseded") {
    rotate(-45deg, text(size: 96pt, fill: luma(232), bold(upper(data.status_label))))
  },
)
#show title: set text(size: 17pt, weight: "semibold", fill: accent)
#show heading: set text(weight: "semibold")
#show heading.where(level: 1): set text(size: 12pt, fill: accent)
#show heading.where(level: 1): set block(above: 20pt, below: 9pt)
#show heading.where(level: 2): set text(size: 10pt)
#show heading.where(level: 2): set block(above: 16pt, below: 7pt)

#let letterhead = grid(
  columns: (1fr, auto),
  column-gutter: 12mm,
  {
    text(size: 11.5pt, bold(data.issuer.name))
    if data.issuer.address != "" { linebreak() + text(size: 8.5pt, fill: muted, data.issuer.address) }
  },
  if sys.inputs.logo != "" {
    let logo = image.with(bytes(sys.inputs.logo), format: "svg", alt: "Logo " + data.issuer.name)
    context {
      let size = measure(logo())
      logo(width: calc.min(54mm, 18mm * (size.width / size.height)))
    }
  },
)

// Only a final document has a filled badge.
#let badge = box(
  inset: (x: 7pt, y: 5pt),
  radius: 2pt,
  fill: if binding { accent },
  stroke: if not binding { (paint: ink, thickness: 1.1pt, dash: "densely-dashed") },
  text(size: 9pt, tracking: 0.06em, fill: if binding { white } else { ink }, bold(upper(data.status_label))),
)

// The last fact, which may be a long name, takes the rest of its row.
#let facts = {
  let count = data.facts.len()
  let columns = if count == 4 { 4 } else { 3 }
  let cell((at, fact)) = grid.cell(
    colspan: if at == count - 1 { columns - calc.rem(at, columns) } else { 1 },
    small(fact.label) + linebreak() + fact.value,
  )
  grid(columns: (1fr,) * columns, gutter: 10pt, ..data.facts.enumerate().map(cell))
}

#let notice(string) = block(
  width: 100%,
  inset: (x: 9pt, y: 6pt),
  fill: tint,
  stroke: (left: 2pt + accent),
  spacing: 5pt,
  text(size: 9pt, string),
)

#let legend(items) = {
  set text(size: 8.5pt)
  let cells(item) = (
    bold(formula(item.sign)),
    item.label + if item.meaning != none { text(fill: muted, ": " + prose(item.meaning)) },
    item.unit,
  )
  let header = (words.sign, words.meaning, words.unit)
  block(breakable: items.len() > 8, ruled(header, items.map(cells).flatten(), columns: (22mm, 1fr, 14mm), align: left))
}

#let step-cells(step) = {
  let working = ()
  if step.formula not in (step.sign, step.worked) { working.push(formula(step.sign + " = " + step.formula)) }
  if step.worked != none {
    let outcome = if step.unrounded != none { " =\u{a0}" + step.unrounded }
    if working == () { working.push(formula(step.sign) + " = " + step.worked + outcome) } else {
      working.push(text(fill: muted, "= " + step.worked + outcome))
    }
  }
  if step.note != none { working.push(small(prose(step.note))) }
  (
    step.label + if step.source != none { linebreak() + small(step.source) },
    working.join(linebreak()),
    bold(step.result) + if step.rounding != "" { linebreak() + small(step.rounding) },
  )
}

#let steps(data) = {
  if data.title != none {
    if data.folded { heading(level: 2, data.title) } else { block(sticky: true, below: 5pt, prose(data.title)) }
  }
  set text(size: 8.5pt)
  set par(leading: 0.55em)
  show regex("ct/kWh|€/kW"): box
  block(breakable: data.items.len() > 9, ruled(
    // A level's table runs over pages, and its repeated head says whose it is.
    (words.quantity, words.working + if data.folded { " · " + data.title }, words.result),
    data.items.map(step-cells).flatten(),
    columns: (48mm, 1fr, 36mm),
    align: (left, left, right),
  ))
}

// A short lead-in stays with what it introduces.
#let paragraph(data, next) = block(
  sticky: next in ("steps", "bullets", "table", "heading") and data.text.len() < 400,
  par(prose(data.text)),
)

#let show-block(data, next) = (
  heading: () => heading(level: 2, data.text),
  paragraph: () => paragraph(data, next),
  bullets: () => block(breakable: data.items.join().len() > 800, list(..data.items.map(prose))),
  table: () => figure-table(data),
  legend: () => legend(data.items),
  steps: () => steps(data),
  chart: () => chart(data, words),
).at(data.type)()

#letterhead
#v(9mm)
#grid(columns: (1fr, auto), column-gutter: 10pt, align: horizon, title(data.title), badge)
#block(above: 10pt, below: 12pt, width: 100%, inset: (y: 8pt), stroke: (top: 0.8pt + accent, bottom: hairline), facts)
#data.notices.map(notice).join()

#for section in data.sections {
  heading(level: 1, section.title)
  let kinds = section.blocks.map(each => each.type) + (none,)
  for (at, each) in section.blocks.enumerate() { show-block(each, kinds.at(at + 1)) }
}
