"""Charts for print and for files: figures, formulas, numbers and the report."""
