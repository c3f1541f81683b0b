"""The `self-test` command, which drives the real window."""
