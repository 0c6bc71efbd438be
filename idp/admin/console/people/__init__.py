"""The console's pages for people, roles, cards and imports."""
