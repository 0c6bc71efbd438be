"""The pages on which a person signs in and out: one module for each credential or step."""
