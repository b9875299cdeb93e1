"""Intake, life cycle and analysis of logs."""
