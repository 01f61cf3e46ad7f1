"""Fair baselines that run as SUMO's own signal programs: vehicle-actuated control, and a plan retimed to the demand."""
