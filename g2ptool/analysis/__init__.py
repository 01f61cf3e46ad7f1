"""The capacity table and the timing checks that agencies review, with no simulation."""
