"""Workbooks. Each format is first searched for cells that would exhaust the parser's memory."""
