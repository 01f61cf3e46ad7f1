"""SUMO, through libsumo or TraCI."""
