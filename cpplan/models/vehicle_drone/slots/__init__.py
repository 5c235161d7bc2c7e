"""The `slots` model in CP-SAT: drives alternate with optional sortie intervals, and each walk is a circuit.

Stage 2i + 1 is sortie slot i, and the even stages are the drives around the slots. Stage s leads from meeting s to
meeting s + 1. Visit 2t + e enters task t at its end e.
"""
