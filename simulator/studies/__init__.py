"""Studies: every combination of scenes, methods, budgets and rigs, as a table and as plots."""
