"""Between the model and the world: files, units, link budgets and pictures."""
