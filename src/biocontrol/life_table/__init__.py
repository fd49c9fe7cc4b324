"""Age-stage, two-sex life tables with predation (Farhadi, Allahyari & Chi 2011)."""
