"""The safety audit. It trusts neither control nor the stages and clearances that we work out from a plan.

Its truth is the network's foe matrix, and the original program as its file gives it. ``original`` reads that anew,
``standard`` turns it into limits, and ``observer`` holds the lights that a simulator shows to them. ``checks`` does
the same before a run, for control's phases and for the programs that we generate.
"""
