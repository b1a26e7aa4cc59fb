"""Everything people touch. The command line, the spec and the output folder are public; these modules are not."""
