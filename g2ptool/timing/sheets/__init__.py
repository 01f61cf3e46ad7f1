"""Timing sheets: a plan as rows that an engineer can edit, and the SUMO programs that those stand for."""
