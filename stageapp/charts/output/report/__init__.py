"""The report: one HTML file that needs nothing else. `page.SECTIONS` lists its parts."""
