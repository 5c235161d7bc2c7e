"""Other solvers on the instances of `drsfmv`. docs/peers.md describes the encodings and the method."""
