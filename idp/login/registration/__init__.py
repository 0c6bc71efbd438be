"""People making their own accounts, and proving that an address or a phone is theirs."""
