"""Lower bounds for instances of any size: charges for each depot and target, then facility location."""
