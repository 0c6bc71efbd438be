"""Work too long for a request: queuing it, and running it in a process of its own."""
