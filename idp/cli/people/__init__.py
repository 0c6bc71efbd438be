"""The commands for people: `idp users` and `idp admin`."""
