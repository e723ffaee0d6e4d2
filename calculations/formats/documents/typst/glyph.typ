// Fails as PDF/A if the font cannot show the character, in either of the weights that the documents use.
#import "style.typ": font, bold
#set document(title: "Glyph")
#set text(font: font, fallback: false)
#sys.inputs.character #bold(sys.inputs.character)
