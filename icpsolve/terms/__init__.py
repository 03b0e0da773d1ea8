"""The hash-consed term graph, its sorts and its exact evaluation."""
