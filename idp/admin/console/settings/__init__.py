"""The console's pages for a school's settings, and the operators' list of schools."""
