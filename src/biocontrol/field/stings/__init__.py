"""The estimate from stings: the field's own curve, the hidden stage, and the effect."""
