"""The parasitoid's effect, counted from the sting. `effect.estimate_impacts` runs the steps.

1. own_curve.py: a smooth curve through the field's counts.
2. hidden_stage.py: how a hazard of stings becomes parasitised aphids, and then mummies.
3. hazard.py: the hazard that best explains the mummies and dissections (evidence.py).
4. effect.py: the season with and without the parasitoid.
"""
