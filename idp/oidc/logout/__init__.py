"""Ending an application's access: at its request, at the person's, or because the rules changed."""
