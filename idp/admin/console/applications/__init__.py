"""The console's pages for applications."""
