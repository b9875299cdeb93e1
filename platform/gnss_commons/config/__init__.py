"""Settings, routes and the entry points of the servers."""
