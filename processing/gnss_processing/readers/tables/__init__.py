"""Delimited text, as apps, loggers and spreadsheets save it: tables of positions, and of inertial samples."""
