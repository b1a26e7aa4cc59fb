"""The Dash layout and thin callbacks, a module for each part of the screen."""
