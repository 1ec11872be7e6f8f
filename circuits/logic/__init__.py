"""The chip's logic: its microprogram, its RTL, and what synthesis makes of them."""
