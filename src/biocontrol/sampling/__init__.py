"""How clumped the pest is, and how much sampling a precise mean needs."""
