"""From graphs of nodes to the materials of a setup."""
