"""Each tenant's signing keys, and the JWTs made with them."""
