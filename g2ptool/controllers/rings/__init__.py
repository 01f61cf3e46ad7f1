"""The rule of g2p-plus at a ring-and-barrier cabinet: when each green ends, and which phases are called."""
