"""The parts of the mutation benchmark: planting a fault, and judging what it does."""
