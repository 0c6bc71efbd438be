"""A school's applications: the catalogue, registering one, and finding out why it does not work."""
