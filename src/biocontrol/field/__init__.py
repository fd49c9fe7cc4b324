"""The propagated mortality analysis of field surveys (Leblanc & Brodeur 2018)."""
