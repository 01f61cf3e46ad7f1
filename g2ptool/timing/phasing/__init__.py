"""A signal's plan as a timing sheet has it: phases whose greens, order and offset may change, and nothing else."""
