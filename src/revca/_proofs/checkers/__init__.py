"""The parts of a proof script. They prefer plainness to speed."""
