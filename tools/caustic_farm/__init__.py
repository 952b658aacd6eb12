"""The parts of caustic-farm."""
