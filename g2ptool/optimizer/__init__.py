"""Finding a better timing plan: first on a model that takes seconds, then in SUMO, and at last its proof."""
