"""The method of Leblanc & Brodeur (2018). A run calls its four steps from steps/field.py.

1. mummification.py: when each collected mummy formed.
2. gamma.py: γ(t), from a daily hazard. hazard.py is our default estimator of that, and spline.py
   is the paper's own (`method: published`).
3. fit.py: the growth curve without enemies, with cumulative.py as its rival.
4. control.py: the measures of control (measures.py) and their intervals (resampling.py).
"""
