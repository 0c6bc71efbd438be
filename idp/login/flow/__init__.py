"""A login from its first page to its answer: where it leads, its steps, and the protocols that it serves."""
