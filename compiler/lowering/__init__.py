"""From a plan's levels to blocks of gates."""
