#let report = json(bytes(sys.inputs.report))
#let ink = rgb("#14304f")
#let faint = luma(100)

// The isolates keep a right-to-left name from reordering the text around it.
#let right-to-left = regex("[\p{Arabic}\p{Hebrew}]")
#let plain(value) = if value.contains(right-to-left) {
  "\u{2068}" + value + "\u{2069}"
} else if value.len() >= 24 {
  // A long ref or account number may break anywhere, sooner than run into the next column.
  show regex("[!-~]{24,}"): word => word.text.clusters().map(box).join()
  value
} else { value }

#set document(title: report.title, author: report.exchange)
#set text(font: ("DejaVu Sans", "Noto Sans Georgian", "Noto Sans Armenian"), size: 7.5pt)
#set page(
  paper: "a4",
  flipped: true,
  margin: (x: 14mm, top: 14mm, bottom: 18mm),
  footer: context text(fill: faint, size: 7pt)[
    #plain(report.exchange) · #report.title · #sys.inputs.stamp
    #h(1fr) #counter(page).display() / #(counter(page).final().first() + int(sys.inputs.more_pages))
  ],
)
#show heading: set text(fill: ink, size: 10pt)

#text(size: 10pt, fill: faint, plain(report.exchange))
#v(-4pt)
#text(size: 17pt, weight: "bold", fill: ink, report.title)
#v(-6pt)
#line(length: 100%, stroke: 1pt + ink)
#grid(
  columns: 2,
  column-gutter: 14pt,
  row-gutter: 6pt,
  ..report.facts.map(((name, value)) => (text(fill: faint, name), text(size: 8.5pt, plain(value)))).flatten(),
)

#for section in report.sections {
  v(6pt)
  heading(section.title)
  if section.rows.len() == 0 {
    text(fill: faint, section.when_empty)
  } else {
    table(
      columns: section.columns.map(column => if column.stretch { 1fr } else { auto }),
      align: section.columns.map(column => horizon + if column.numeric { right } else { left }),
      inset: (x: 5.5pt, y: 4.2pt),
      stroke: (x, y) => (bottom: if y == 0 { 0.7pt + ink } else { 0.3pt + luma(210) }),
      table.header(..section.columns.map(column => text(weight: "bold", size: 7pt, column.title))),
      ..section.rows.flatten().map(plain),
    )
  }
}

#v(8pt)
#text(fill: faint, report.note)
