"""From a model to a settled snapshot of its spiral."""
