"""The mail and text messages that a person is sent, the links and codes in them, and their limits."""
