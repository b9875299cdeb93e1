"""Outside products: fetching and keeping them. `servers`, `download` and `shelf` work without Django."""
