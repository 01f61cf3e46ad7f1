"""A timing plan as one HTML file: its evidence, its green bands and a printable sheet for each junction."""
