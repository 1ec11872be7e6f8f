"""What the engine does: the chip's algorithms, in the language of `microcode.language`."""
