"""The checks that raise flags. Each takes the `Evidence` and yields flags; `assessment.CHECKS` lists them."""
