"""Fields, limits and error messages that several of the login's pages share."""
