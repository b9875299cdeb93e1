"""Why the private servers could not start."""


class StartError(Exception):
    """The message says what is wrong and what to do about it."""
