"""The use-case catalogue and quality-of-service figures."""
