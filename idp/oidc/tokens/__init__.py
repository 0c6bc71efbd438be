"""What a person has granted an application, and the tokens that stand for it."""
