"""How a command says no."""


class Refusal(Exception):
    """Its message, which names the cause and what to do, goes to standard error, and the command exits with 1."""
