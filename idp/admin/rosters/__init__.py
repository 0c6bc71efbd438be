"""Changing many people at once from the school's lists: importing, moving up a year, and undoing either."""
