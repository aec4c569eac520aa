"""From rotations to Clifford+T."""
