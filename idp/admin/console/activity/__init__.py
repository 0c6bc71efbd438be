"""The audit trail as sentences. They are made when it is read, so old entries and either language get them."""
