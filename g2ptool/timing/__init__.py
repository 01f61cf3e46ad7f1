"""Signal plans made for the demand: the actuated and Webster baselines."""
