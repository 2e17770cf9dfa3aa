"""Plain formulas, each with its source and range of validity."""
