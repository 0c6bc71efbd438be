"""The pages for importing a list, moving up a year, and undoing either."""
