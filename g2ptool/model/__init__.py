"""Networks, signal plans, demand and the rules of a run. Nothing here knows a simulator or a file format."""
