"""Causes of death beside the one parasitoid: other species, predators and sprays."""
