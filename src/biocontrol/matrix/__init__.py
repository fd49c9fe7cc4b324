"""Matrix models: any stage matrix, host-size preference, and a host with its parasitoid."""
