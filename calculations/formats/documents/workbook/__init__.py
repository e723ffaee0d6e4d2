"""A Preisblatt as a workbook with a calculator."""
