"""The ionosphere from one receiver, and the models that correct for it."""
