"""Time, geodesy, signals, and the tables that pass between stages."""
