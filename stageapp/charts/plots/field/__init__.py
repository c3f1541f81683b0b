"""Charts and tables of surveys, fits and harvest plans."""
