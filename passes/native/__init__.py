"""From CNOTs and swaps to a device's own gates."""
