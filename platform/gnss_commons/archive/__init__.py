"""The public side of uploads: datasets, files, STAC, releases and mirrors."""
