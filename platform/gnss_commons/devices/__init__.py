"""Volunteers' devices and the history of their equipment."""
