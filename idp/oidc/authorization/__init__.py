"""The authorization endpoint: reading a request, asking for consent, and answering with a code."""
