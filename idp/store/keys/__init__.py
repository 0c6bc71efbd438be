"""The master key's files, and what it takes to replace the master key or the working keys."""
