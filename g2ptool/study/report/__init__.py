"""A study as one HTML file that works offline and prints."""
