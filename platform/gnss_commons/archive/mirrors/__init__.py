"""Exchange of open datasets between instances."""
