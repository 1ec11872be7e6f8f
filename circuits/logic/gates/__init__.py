"""The logic as standard cells: their figures, its netlist, its switching and its timing."""
