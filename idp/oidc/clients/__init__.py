"""The applications registered for OpenID Connect: their settings, addresses, credentials and refusals."""
