// Sets the outline of a document. Its strings are only ever shown, never evaluated.
#let doc = json(bytes(sys.inputs.document))

#let logo = json(bytes(sys.inputs.logo))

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
#set text(font: doc.fonts, size: 9pt, fill: ink, lang: "en", region: "gb", hyphenate: false)
#set par(leading: 0.6em, spacing: 1em)
#set page(
  paper: "a4",
  margin: (x: 18mm, top: 20mm, bottom: 17mm),
  background: context if here().page() == 1 { place(top, rect(width: 100%, height: 5mm, fill: navy)) },
  header: context if here().page() > 1 {
    let letters = unbroken(doc.title).replace("\n", " ").clusters()
    let name = if letters.len() > 48 { letters.slice(0, 47).join() + "…" } else { letters.join() }
    grid(columns: (1fr, auto), align: horizon, text(8pt, fill: grey, {
      name
      if query(<annex>).any(found => found.location().page() <= here().page()) [ #sym.dot.c Annex]
    }), status(7pt))
  },
  footer: context {
    set text(8pt, fill: grey)
    [#if doc.number != "" [#doc.number.replace("\n", " ") #sym.dot.c ]Made with railram #h(1fr) Page #counter(page).display("1 of 1", both: true)]
  },
)
// A place where a long word may break leaves no character behind in copied text.
#show "\u{200b}": box()
#show heading: set text(fill: navy)
#show heading.where(level: 1): it => text(13.5pt, weight: "bold", it.body)
#show heading.where(level: 2): it => block(above: 1.6em, below: 0.9em, sticky: true, text(10.5pt, it.body))

#let drawing(svg, ..rest) = image(bytes(svg), format: "svg", ..rest)
#let small(words) = if words != "" { block(above: 0.8em, text(8pt, fill: grey, words)) }
#let spaced(gap) = (above: gap, below: gap)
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
#let together(body, up-to: 55mm, ..rest) = context block(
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
  // Each piece of a word that may break has its own ground, which must not cover the piece before.
  let extent = if "\u{200b}" in cell.text { 0pt } else { 1.5pt }
  if cell.marked { highlight(fill: rgb("#fcebc8"), extent: extent, strong(words)) } else { words }
}

// What is on page one is set `tight`.
#let show-part(part, tight) = {
  set text(part.size * 1pt)
  set par(leading: 0.5em)
  set table.cell(breakable: false)
  table(
    columns: part.columns.map(column => column.width * 1fr),
    align: (x, y) => (if part.columns.at(x).number { right } else { left }) + (if y == 0 { bottom } else { top }),
    inset: (x: 0.6em, y: if tight { 0.38em } else { 0.46em }),
    fill: (x, y) => if y == 0 { wash },
    stroke: (x, y) => (bottom: if y == 0 { 0.6pt + navy } else { hairline }),
    table.header(..part.columns.map(column => text(weight: "bold", fill: navy, column.heading))),
    ..part.rows.map(row => row.zip(part.columns).map(pair => show-cell(..pair))).flatten(),
  )
}

#let show-table(it, tight: false) = together(..spaced(if tight { 1.2em } else { 1.5em }), {
  caption(it.title)
  if it.empty != "" { text(fill: grey, it.empty) } else {
    it.parts.map(part => show-part(part, tight)).join(small("The same rows, with further columns:"))
    small(it.note)
  }
})

#let show-charts(it) = block(..spaced(1.5em), breakable: false, grid(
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
      inset: (x: 9pt, y: 5pt),
      fill: wash,
      stroke: (top: 2pt + rgb(doc.colours.at(one.verdict))),
      grid(columns: 2, column-gutter: 7pt, align: horizon, text(15pt, strong(str(one.count))), verdict(one)),
    )),
  ))
  let room = if it.tally.any(one => one.verdict == "not_met_so_far") { 31mm } else { 24mm }
  set text(0.92em)
  set par(leading: 0.5em)
  for one in if it.listed { it.outcomes } else { () } {
    together(spacing: 0pt, inset: (y: if one.reason == "" { 2.6pt } else { 3.2pt }), stroke: (bottom: hairline), grid(
      columns: (room, 1fr),
      verdict(one),
      [#strong(one.target) #h(0.4em) #text(fill: grey, one.requirement)#if one.reason != "" [ \ #one.reason]],
    ))
  }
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

#let show-note(it, tight: false) = together(
  inset: (x: 9pt, y: if tight { 5pt } else { 8pt }),
  fill: if it.warning { rgb("#fdf4e5") } else { wash },
  stroke: (left: 2pt + rgb(if it.warning { "#cf7412" } else { "#8793a1" })),
  [#if it.warning [*Warning.* ]#it.text],
)

#let show-facts(it, tight: false) = grid(
  columns: (if tight { 27mm } else { 1fr }, 3fr),
  inset: (y: if tight { 3.4pt } else { 5pt }, right: 8pt),
  stroke: (bottom: hairline),
  ..it.facts.map(((label, value)) => (text(fill: grey, label), value)).flatten(),
)

// By the name of the block's class.
#let layouts = (
  Paragraph: it => par(it.text),
  Heading: it => heading(level: 2, it.text),
  Note: show-note,
  Bullets: it => list(spacing: 0.8em, tight: false, ..it.lines),
  FactList: show-facts,
  Verdicts: show-verdicts,
  ReportTable: show-table,
  Charts: show-charts,
  Signatures: show-signatures,
)
#let tight-layouts = layouts + (
  Heading: it => block(above: 1.2em, below: 0.5em, sticky: true, strong(it.text)),
  Note: show-note.with(tight: true),
  FactList: show-facts.with(tight: true),
  ReportTable: show-table.with(tight: true),
)

#let section-title(section) = heading(level: 1, {
  let room = if section.annex { 2.4em } else { 1.6em }
  box(width: room, text(weight: "regular", fill: grey, section.number + " "))
  section.title
})
#let ruled(body, above: 2em) = block(
  width: 100%,
  above: above,
  below: 1.1em,
  sticky: true,
  inset: (bottom: 6pt),
  stroke: (bottom: 0.8pt + navy),
  body,
)

#let contents = context {
  set text(8.5pt)
  let entries = query(heading.where(level: 1)).zip(doc.sections).map(((found, section)) => (
    annex: section.annex,
    line: link(found.location(), grid(
      columns: (2.4em, 1fr, auto),
      text(fill: grey, section.number),
      [#section.title #box(width: 1fr, text(fill: grey, repeat(gap: 2pt, ".")))],
      align(bottom, box(width: 1.5em, align(right, str(found.location().page())))),
    )),
  ))
  let (main, annex) = (false, true).map(side => entries.filter(one => one.annex == side).map(one => one.line))
  // A long annex takes two columns.
  let split = if annex.len() > main.len() + 2 { calc.ceil(annex.len() / 2) } else { annex.len() }
  let columns = (("Main part", main), ("Annex", annex.slice(0, split)), ("", annex.slice(split)))
  columns = columns.filter(((_, lines)) => lines.len() > 0)
  grid(
    columns: (1fr,) * calc.max(columns.len(), 2),
    column-gutter: 6mm,
    ..columns.map(((name, lines)) => stack(spacing: 0.7em, box(height: 0.8em, strong(name)), ..lines)),
  )
}

#let front = {
  let named = (doc.subtitle, doc.number).filter(words => words != "")
  let picture = if logo != none {
    let drawn(..size) = image(bytes(logo.content), format: logo.format, alt: "Logo", ..size)
    (context if measure(drawn(height: 12mm)).width > 42mm { drawn(width: 42mm) } else { drawn(height: 12mm) },)
  } else { () }
  grid(
    columns: (1fr, auto) + (auto,) * picture.len(),
    column-gutter: 6mm,
    {
      text(20pt, weight: "bold", fill: navy, doc.title)
      if named.len() > 0 { block(above: 9pt, text(10.5pt, fill: grey, named.join(" · "))) }
    },
    status(10pt),
    ..picture,
  )
  if doc.facts.len() > 0 {
    set text(8pt)
    block(above: 12pt, width: 100%, inset: 7pt, fill: wash, grid(
      columns: (auto,) * calc.min(doc.facts.len(), if doc.facts.len() in (5, 6, 9) { 3 } else { 4 }),
      column-gutter: 1fr,
      row-gutter: 7pt,
      ..doc.facts.map(((label, value)) => pad(right: 8pt)[#text(7.5pt, fill: grey, label) \ #value]),
    ))
  }
}

#let show-section(section, layouts, ..rule) = if section.blocks.len() == 0 {
  block(above: 2.4em, breakable: false, {
    box(section-title(section))
    h(1em)
    text(fill: grey, section.empty)
  })
} else {
  ruled(section-title(section), ..rule)
  let types = section.blocks.map(it => it.type)
  for (at, it) in section.blocks.enumerate() {
    // A heading and its one paragraph stay with what they lead to.
    let around = ("Heading", ..types).slice(at, calc.min(at + 3, types.len() + 1))
    let leads = around in (("Heading", "Paragraph", "Charts"), ("Heading", "Paragraph", "ReportTable"), ("Heading", "Paragraph", "Heading"))
    if leads { block(sticky: true, layouts.at(it.type)(it)) } else { layouts.at(it.type)(it) }
  }
}

// Page one is set as large as fits, within limits. If it is far too long, it runs on.
#let page-one = {
  front
  set text(8.6pt)
  set par(leading: 0.5em)
  for section in doc.sections.slice(0, calc.min(doc.sections.len(), 1)) {
    show-section(section, tight-layouts, above: 1.5em)
  }
}
#context {
  let (width, height) = (174mm, 259mm)
  let fit = (1.1, 1, 0.95, 0.9, 0.85).find(size => size * measure(page-one, width: width / size).height <= height)
  if fit in (1, none) { page-one } else {
    place(top + left, scale(fit * 100%, origin: top + left, box(width: width / fit, height: height / fit, page-one)))
    v(height)
  }
  if fit != none and doc.sections.len() > 2 { pagebreak() }
}
#if doc.sections.len() > 2 {
  together({
    ruled(text(13.5pt, weight: "bold", fill: navy, "Contents"))
    contents
  }, above: 2.4em)
}

#for section in doc.sections.slice(calc.min(doc.sections.len(), 1)) {
  if section.number == "A1" {
    pagebreak(weak: true)
    [#block(width: 100%, inset: 12pt, fill: navy, text(fill: white)[
      #text(16pt, strong[Annex]) \ The evidence, the models and the records behind the main part.
    ])<annex>]
  }
  show-section(section, layouts)
}
