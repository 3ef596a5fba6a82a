// Sets the outline of a document. Its strings are only ever shown, never evaluated.
#let doc = json(bytes(sys.inputs.document))

#let (ink, grey, navy) = (rgb("#1b2530"), rgb("#566270"), rgb("#16385c"))
#let (wash, amber) = (rgb("#f3f5f8"), rgb("#8f5a00"))
#let hairline = 0.5pt + rgb("#d5dbe2")
#let unbroken(words) = words.replace("\u{200b}", "")

#let status(size) = if doc.status != "" {
  let signed = doc.status == "Signed"
  box(
    inset: (x: 0.7 * size, y: 0.45 * size),
    fill: if signed { navy },
    stroke: if not signed { (paint: amber, thickness: 0.8pt, dash: "dashed") },
    text(size, weight: "bold", fill: if signed { white } else { amber }, upper(doc.status)),
  )
}

#set document(
  title: unbroken(doc.title),
  date: if doc.dated != none { datetime(..doc.dated) },
)
#set text(font: doc.fonts, size: 9.5pt, fill: ink, lang: "en", region: "gb", hyphenate: false)
#set par(leading: 0.6em, spacing: 1em)
#set page(
  paper: "a4",
  margin: (x: 18mm, top: 22mm, bottom: 20mm),
  background: context if here().page() == 1 { place(top, rect(width: 100%, height: 5mm, fill: navy)) },
  header: context if here().page() > 1 {
    let letters = unbroken(doc.title).replace("\n", " ").clusters()
    let name = if letters.len() > 48 { letters.slice(0, 47).join() + "…" } else { letters.join() }
    grid(columns: (1fr, auto), align: horizon, text(8pt, fill: grey, name), status(7pt))
  },
  footer: context {
    set text(8pt, fill: grey)
    [Made with railram #h(1fr) Page #counter(page).display("1 of 1", both: true)]
  },
)
// A place where a long word may break leaves no character behind in copied text.
#show "\u{200b}": box()
#show heading: set text(fill: navy)
#show heading.where(level: 1): it => text(13.5pt, weight: "bold", it.body)
#show heading.where(level: 2): it => block(above: 1.6em, below: 0.9em, sticky: true, text(10.5pt, it.body))

#let drawing(svg, ..rest) = image(bytes(svg), format: "svg", ..rest)
#let small(words) = if words != "" { block(above: 0.8em, text(8pt, fill: grey, words)) }
#let caption(words) = block(below: 0.7em, sticky: true, text(weight: "bold", words))
#let verdict(of) = box({
  // The sign takes up no height, so that the word stays on its neighbours' baseline.
  box(width: 1em, height: 0pt, place(top + left, dy: -0.84em, {
    pdf.artifact(box(height: 1em, drawing(doc.icons.at(of.verdict), height: 1em)))
  }))
  h(0.4em)
  text(weight: "bold", fill: rgb(doc.colours.at(of.verdict)), doc.labels.at(of.verdict))
})
// What is short stays on one page; what is long may run on, so that nothing is ever cut off.
#let together(body, up-to: 75mm, ..rest) = context block(
  width: 100%,
  breakable: measure(body, width: 174mm).height > up-to,
  ..rest,
  body,
)

#let show-cell(cell, column) = {
  if cell.gauge != "" { return pad(y: -0.3em, drawing(cell.gauge, width: 8.5em, alt: cell.text)) }
  if cell.verdict != "" { return verdict(cell) }
  let words = if column.kind == "code" {
    text(0.9em, font: ("DejaVu Sans Mono", ..doc.fonts), cell.text)
  } else { cell.text }
  if cell.marked { highlight(fill: rgb("#fcebc8"), extent: 1.5pt, strong(words)) } else { words }
}

#let show-part(part) = {
  set text(part.size * 1pt)
  set par(leading: 0.5em)
  set table.cell(breakable: false)
  table(
    columns: part.columns.map(column => column.width * 1fr),
    align: (x, y) => (if part.columns.at(x).number { right } else { left }) + (if y == 0 { bottom } else { top }),
    inset: (x: 0.6em, y: 0.62em),
    fill: (x, y) => if y == 0 { wash },
    stroke: (x, y) => (bottom: if y == 0 { 0.6pt + navy } else { hairline }),
    table.header(..part.columns.map(column => text(weight: "bold", fill: navy, column.heading))),
    ..part.rows.map(row => row.zip(part.columns).map(pair => show-cell(..pair))).flatten(),
  )
}

#let show-table(it) = together(above: 1.7em, below: 1.7em, {
  caption(it.title)
  if it.empty != "" { text(fill: grey, it.empty) } else {
    it.parts.map(show-part).join(small("The same rows, with further columns:"))
    small(it.note)
  }
})

#let show-charts(it) = block(above: 1.7em, below: 1.7em, breakable: false, grid(
  columns: (1fr,) * it.charts.len(),
  column-gutter: 3.4%,
  row-gutter: 0.6em,
  ..it.charts.map(chart => strong(chart.title)),
  ..it.charts.map(chart => {
    drawing(chart.drawings.first(), width: 100%, alt: unbroken(chart.alt))
    small(chart.note)
  }),
))

#let show-verdicts(it) = if it.outcomes.len() > 0 {
  block(sticky: true, below: 0.5em, grid(
    columns: (1fr,) * it.tally.len(),
    column-gutter: 3mm,
    ..it.tally.map(one => block(
      width: 100%,
      inset: (x: 9pt, y: 6pt),
      fill: wash,
      stroke: (top: 2pt + rgb(doc.colours.at(one.verdict))),
      grid(columns: 2, column-gutter: 7pt, align: horizon, text(18pt, strong(str(one.count))), verdict(one)),
    )),
  ))
  let room = if it.tally.any(one => one.verdict == "not_met_so_far") { 31mm } else { 24mm }
  // Some twenty targets fit on the first page.
  set text(0.86em)
  set par(leading: 0.5em)
  for one in it.outcomes {
    together(spacing: 0pt, inset: (y: if one.reason == "" { 2.6pt } else { 3.2pt }), stroke: (bottom: hairline), grid(
      columns: (room, 1fr),
      verdict(one),
      [#strong(one.target) #h(0.4em) #text(fill: grey, one.requirement)#if one.reason != "" [ \ #one.reason]],
    ))
  }
  v(0.8em)
}

#let show-signatures(it) = together(up-to: 200mm, above: 2em, inset: 12pt, stroke: 0.7pt + navy, {
  let place-for(label, value) = {
    block(width: 100%, below: 4pt, inset: (top: 20pt, bottom: 4pt), stroke: (bottom: 0.5pt + ink), value)
    text(7.5pt, fill: grey, label)
  }
  par(it.statement)
  for signer in it.signers {
    block(breakable: false, above: 1.2em, grid(
      columns: (34mm, 3fr, 3fr, 2fr),
      column-gutter: 5mm,
      align: bottom,
      pad(bottom: 13pt, strong(signer.role)),
      place-for("Name", signer.name),
      place-for("Signature", ""),
      place-for("Date", signer.on),
    ))
  }
})

// By the name of the block's class.
#let layouts = (
  Paragraph: it => par(it.text),
  Heading: it => heading(level: 2, it.text),
  Note: it => together(
    inset: (x: 9pt, y: 8pt),
    fill: if it.warning { rgb("#fdf4e5") } else { wash },
    stroke: (left: 2pt + rgb(if it.warning { "#cf7412" } else { "#8793a1" })),
    [#if it.warning [*Warning.* ]#it.text],
  ),
  Bullets: it => list(spacing: 0.8em, tight: false, ..it.lines),
  FactList: it => grid(
    columns: (1fr, 3fr),
    inset: (y: 5pt, right: 8pt),
    stroke: (bottom: hairline),
    ..it.facts.map(((label, value)) => (text(fill: grey, label), value)).flatten(),
  ),
  Verdicts: show-verdicts,
  ReportTable: show-table,
  Charts: show-charts,
  Signatures: show-signatures,
)

#let section-title(section) = heading(level: 1, {
  box(width: 1.6em, text(weight: "regular", fill: grey, str(section.number) + " "))
  section.title
})
#let ruled(body) = block(
  width: 100%,
  above: 2.4em,
  below: 1.1em,
  sticky: true,
  inset: (bottom: 6pt),
  stroke: (bottom: 0.8pt + navy),
  body,
)

#let contents = context {
  let entries = query(heading.where(level: 1)).zip(doc.sections).map(((found, section)) => link(
    found.location(),
    grid(
      columns: (1.9em, 1fr, auto),
      text(fill: grey, str(section.number)),
      [#section.title #box(width: 1fr, text(fill: grey, repeat(gap: 2pt, ".")))],
      align(bottom, box(width: 1.5em, align(right, str(found.location().page())))),
    ),
  ))
  grid(
    columns: (1fr, 1fr),
    column-gutter: 10mm,
    ..entries.chunks(calc.max(1, calc.ceil(entries.len() / 2))).map(half => stack(spacing: 0.8em, ..half)),
  )
}

#grid(
  columns: (1fr, auto),
  column-gutter: 6mm,
  {
    text(23pt, weight: "bold", fill: navy, doc.title)
    if doc.subtitle != "" { block(above: 11pt, text(12pt, fill: grey, doc.subtitle)) }
  },
  status(10pt),
)
#if doc.facts.len() > 0 {
  block(above: 1.7em, width: 100%, inset: 10pt, fill: wash, grid(
    columns: (auto,) * calc.min(doc.facts.len(), if doc.facts.len() in (5, 6, 9) { 3 } else { 4 }),
    column-gutter: 1fr,
    row-gutter: 10pt,
    ..doc.facts.map(((label, value)) => pad(right: 10pt)[#text(8pt, fill: grey, label) \ #value]),
  ))
}

#for section in doc.sections {
  if section.blocks.len() == 0 {
    block(above: 2.4em, breakable: false, {
      box(section-title(section))
      h(1em)
      text(fill: grey, section.empty)
    })
  } else {
    ruled(section-title(section))
    let types = section.blocks.map(it => it.type)
    for (at, it) in section.blocks.enumerate() {
      // A heading and its one paragraph stay with the chart or table that they lead to.
      let around = types.slice(calc.max(at - 1, 0), calc.min(at + 2, types.len()))
      let leads = around in (("Heading", "Paragraph", "Charts"), ("Heading", "Paragraph", "ReportTable"))
      if leads { block(sticky: true, layouts.at(it.type)(it)) } else { layouts.at(it.type)(it) }
    }
  }
  if section.number == 1 and doc.sections.len() > 2 {
    together(above: 2.4em, {
      ruled(text(13.5pt, weight: "bold", fill: navy, "Contents"))
      contents
      [#metadata(none)<contents-end>]
    })
    // Page one stands alone, unless it has already run on to another.
    context if locate(<contents-end>).page() == 1 { pagebreak(weak: true) }
  }
}
