"""Volunteers, their tokens and their privacy zones."""
