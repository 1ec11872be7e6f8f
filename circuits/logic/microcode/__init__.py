"""The engine's instructions, the language in which its routines are written, and their tools."""
