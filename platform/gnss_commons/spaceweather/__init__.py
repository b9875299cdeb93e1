"""Products of many receivers together."""
