"""From a captured scene to a setup and its files."""
