"""Replications of the papers, and timings beside other programs. Not part of the installed package."""
