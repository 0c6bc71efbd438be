"""Hashing passwords, reading other systems' hashes, and the rules for a new password."""
