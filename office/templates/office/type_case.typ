// Each text on a page that just fits it. `pdf_type.py` lifts them, and their fonts, from there.
#let case = json(bytes(sys.inputs.case))
#set text(font: ("DejaVu Sans", "Noto Sans Georgian", "Noto Sans Armenian"), size: 7.5pt)
#set page(width: auto, height: auto, margin: 0pt)

#for (weight, letters) in case.alphabets {
  // In boxes, so that no two letters join.
  page(text(font: "DejaVu Sans", fallback: false, weight: weight, letters.codepoints().map(box).join()))
}
#for value in case.texts {
  page(margin: (y: 4pt), "\u{2068}" + value + "\u{2069}")
}
