"""Reading and printing SMT-LIB text."""
