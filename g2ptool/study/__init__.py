"""A signal study: many runs, their paired statistics, and the report."""
