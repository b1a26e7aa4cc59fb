"""The Model step: a form made from a method's settings."""
