"""Reading a signal's own plan: which phases it has, and what clearance each light needs."""
