"""Reading each kind of file into sheets of rows. What the rows mean is decided elsewhere."""
