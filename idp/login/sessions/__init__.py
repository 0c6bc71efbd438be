"""Server-side sessions: starting and ending them, and how their holder signed in."""
