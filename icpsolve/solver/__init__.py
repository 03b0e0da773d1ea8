"""The assertion stack and the search that answers a query."""
