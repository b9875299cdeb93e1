"""Health, metrics, and the commands that an operator runs."""
