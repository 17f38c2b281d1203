"""Degradation processes and general paths: drawing them, fitting them, and the lives that they imply."""
