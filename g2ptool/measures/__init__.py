"""What is measured in a run: its results, the observers of the loop, and the safety audit."""
