"""A school's own settings, and what operators do to schools."""
