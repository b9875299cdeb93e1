"""Review and its audit trail."""
