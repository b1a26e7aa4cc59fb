"""A user's file -> a clean table -> Panel."""
