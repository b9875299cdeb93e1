"""STAC API and OGC API Features, at one root."""
