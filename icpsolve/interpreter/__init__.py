"""SMT-LIB commands in, responses out."""
