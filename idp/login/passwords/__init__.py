"""Replacing a password, and taking over a registration that a stranger may have made."""
