"""The pictures of the README and the admin guides. `make pictures` retakes them by doing each task in Chromium."""
