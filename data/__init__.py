"""The examples and boundaries that ship, and the code that rebuilds them."""
