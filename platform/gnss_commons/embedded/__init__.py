"""A private PostGIS and Redis, and the supervisor that runs everything from one folder."""
