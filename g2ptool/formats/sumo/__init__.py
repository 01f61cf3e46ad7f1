"""SUMO's files: configurations, networks, signal programs and demand."""
