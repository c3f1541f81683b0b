"""The description of each chart, made from an analysis's result."""
