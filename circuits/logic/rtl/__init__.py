"""The logic in Amaranth."""
