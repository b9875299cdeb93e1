"""How good a log is: its errors, availability, signal quality, flags and grade."""
