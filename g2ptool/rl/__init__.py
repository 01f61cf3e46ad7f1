"""Training agents, and the Gymnasium and PettingZoo environments. They need the ``rl`` extra."""
