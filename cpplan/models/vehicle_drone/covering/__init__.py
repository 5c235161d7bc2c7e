"""The bound from covering cuts with sorties and drives. `relaxation` has the proof."""
