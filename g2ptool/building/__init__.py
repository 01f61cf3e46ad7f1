"""Building a SUMO scenario from an engineer's files. ``site`` has the steps in order."""
