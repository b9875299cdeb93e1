"""How far positions can be trusted: protection levels, and an emulated SBAS."""
