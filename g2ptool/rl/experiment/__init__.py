"""Many trainings in one command: spreading them over cores or a cluster, testing the models, and comparing agents."""
