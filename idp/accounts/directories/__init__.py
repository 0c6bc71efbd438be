"""What the rest of Aldaba may ask of a directory, and the directory in Aldaba's own tables."""
