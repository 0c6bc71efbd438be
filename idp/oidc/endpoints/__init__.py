"""The endpoints that applications call directly, without a browser's session."""
