"""Frozen, citable snapshots of a selection of datasets."""
