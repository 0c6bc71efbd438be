"""Getting back into an account after forgetting its password."""
