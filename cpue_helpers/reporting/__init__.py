"""What a notebook calls to publish its results, and what runs and renders notebooks."""
