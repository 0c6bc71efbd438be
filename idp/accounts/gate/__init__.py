"""The one place that decides whether a credential signs someone in, and the failure counts that it keeps."""
