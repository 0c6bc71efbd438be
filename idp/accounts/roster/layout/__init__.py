"""Understanding a table: where its header is, and what each column holds, from its heading and from its cells."""
