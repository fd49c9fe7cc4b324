"""The method of Leblanc & Brodeur (2018): mummification, γ(t), the growth fits, and control."""
