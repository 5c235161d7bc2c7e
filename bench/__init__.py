"""Benchmarks. Run each as `python -m bench.NAME FOLDER`, with nothing else on the machine."""
