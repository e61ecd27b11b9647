"""The water in a tank."""

from itertools import pairwise

KWH_PER_LITRE_K = 0.001163
LOSS_KW_PER_K = 0.0014
MAINS_C, ROOM_C, LAYERS = 10, 18, 4


class Water:
    """It lies in layers, is heated from below and drawn from above. `celsius` is at its probe, in the upper half."""

    def __init__(self, celsius: float, litres: float, layers: int = LAYERS) -> None:
        self.litres = litres
        self.layers = [celsius] * layers

    @property
    def celsius(self) -> float:
        """What its probe shows."""
        return self.layers[len(self.layers) // 2]

    @celsius.setter
    def celsius(self, celsius: float) -> None:
        self.layers = [celsius] * len(self.layers)

    def litres_for(self, kwh: float) -> float:
        """Return how much must be drawn for some heat."""
        return kwh / KWH_PER_LITRE_K / max(self.layers[-1] - MAINS_C, 1)

    def step(self, hours: float, kw: float, drawn_litres: float = 0) -> None:
        """Let a short time pass."""
        count, kwh_per_k = len(self.layers), self.litres * KWH_PER_LITRE_K
        risen = min(drawn_litres * count / self.litres, 1)
        layers = [own - (own - below) * risen for below, own in pairwise([MAINS_C, *self.layers])]
        layers = [each - hours * LOSS_KW_PER_K * (each - ROOM_C) / kwh_per_k for each in layers]
        layers[0] += hours * kw * count / kwh_per_k
        for top in range(1, count):  # Warm water rises, and mixes with what it passes.
            if layers[top - 1] > layers[top]:
                layers[: top + 1] = [sum(layers[: top + 1]) / (top + 1)] * (top + 1)
        self.layers = layers
