"""The file for `idp apply`: its shape, reading it, applying it, and writing one from a tenant."""
