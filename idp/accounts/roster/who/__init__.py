"""Deciding whom each row is about, among the school's people and those that the list has named so far."""
