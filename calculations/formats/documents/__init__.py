"""What a Preisblatt and a statement say. The page and the PDF show the same stored document."""
