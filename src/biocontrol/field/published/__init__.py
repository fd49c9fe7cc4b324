"""The method of Leblanc & Brodeur (2018). `analysis.py` runs its four steps for one site.

1. mummification.py: when each collected mummy formed.
2. gamma.py: γ(t), from the daily hazard of hazard.py or spline.py.
3. fit.py: the growth curve without enemies, with cumulative.py as its rival.
4. control.py: the measures of control (measures.py) and their intervals (resampling.py).
"""
