"""The `gnss-commons` command, one module a subcommand."""
