"""Replacing every key, after the master key has leaked together with a backup or a copy of the database."""
