"""What a home would cost otherwise: over a recorded year, under chance, or left to itself."""
