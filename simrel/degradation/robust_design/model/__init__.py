"""Robust design with degradation paths (Joseph and Yu, "Reliability Improvement Experiments with Degradation Data").

Arrays may have leading axes, so that one experiment and a block of simulated ones go through the same code.
"""
