"""The process behind `idp serve`: reading requests, giving them threads, and holding streams open."""
