// The `table` block. One that is wider than the page is cut into parts, each with the columns of words.
#import "style.typ": *

#let _size = 8.5pt
#let _padding = 8pt
#let _least-words-width = 84pt
#let _parts(column) = column.at("parts", default: (column.label,))

#let _head(column) = {
  _parts(column).join(sym.hyph.soft)
  if column.sign != "" { linebreak() + text(size: _size, fill: ink, bold(formula(column.sign))) }
  if column.sign != "" or column.unit != "" { linebreak() + if column.unit == "" { sym.space.nobreak } else { column.unit } }
}

#let _cell(data, row, at) = {
  let cell = row.cells.at(at)
  let shown = if cell == none { "–" } else if at < data.words { cell } else { cell.replace(regex("^-"), "−") }
  if row.total { bold(shown) } else { shown }
}

#let _set(data, shown, widths) = ruled(
  shown.map(at => _head(data.columns.at(at))),
  data.rows.map(row => shown.map(at => _cell(data, row, at))).flatten(),
  totals: data.rows.enumerate().filter(((_, row)) => row.total).map(((at, _)) => at),
  columns: widths,
  inset: (x, _) => (left: 3.5pt, right: if x < data.words - 1 { 14pt } else { 3.5pt }, y: 4.5pt),
  align: (x, y) => (if x < data.words { left } else { right }) + (if y == 0 { bottom } else { horizon }),
)

// The least width at which neither a figure nor a word of the header sticks out.
#let _least-width(data, at) = {
  let column = data.columns.at(at)
  let pieces = (
    _parts(column).join("- ").split(" ").map(small)
      + (bold(formula(column.sign)), small(column.unit))
      + data.rows.map(row => _cell(data, row, at))
  )
  calc.min(measure(pieces.join(linebreak())).width + _padding, text-width / 2)
}

#let _wide(data) = context {
  let words = range(data.words)
  let figures = range(data.words, data.columns.len())
  let least = range(data.columns.len()).map(at => _least-width(data, at))
  let word-widths = words.map(at => calc.min(least.at(at), _least-words-width))
  let spare(part) = text-width - word-widths.sum(default: 0pt) - part.map(at => least.at(at)).sum()
  let cuts = range(1, figures.len() + 1).map(count => figures.chunks(calc.ceil(figures.len() / count)))
  let parts = cuts.find(parts => parts.all(part => spare(part) >= 0pt))
  if parts == none { parts = cuts.last() }
  // Spare room goes to the first column until it needs no second line, and then to the figures.
  let lack = if words == () { 0pt } else { least.first() - word-widths.first() }
  let gain = calc.max(0pt, calc.min(lack, ..parts.map(spare)))
  for part in parts {
    let share = (spare(part) - gain) / part.len()
    let widths = words.map(at => word-widths.at(at) + if at == 0 { gain } else { 0pt })
    widths += part.map(at => least.at(at) + share)
    block(breakable: data.rows.len() > 12, _set(data, words + part, widths))
  }
}

#let figure-table(data) = {
  let count = data.columns.len()
  show regex("\\(\\w{2,3}/\\w{2}\\)"): box // a level's code, which must not break at its slash
  if count - data.words > 3 {
    set text(size: _size)
    _wide(data)
  } else {
    // The last column of words takes what is left, so that a long text wraps and the figures do not.
    let widths = range(count).map(at => if at == data.words - 1 { 1fr } else { auto })
    if count - data.words > 1 { widths = widths.map(width => if width == auto { 34mm } else { width }) }
    set text(size: 9pt)
    block(breakable: data.rows.len() > 14, _set(data, range(count), widths))
  }
}
