"""Looking ahead from a season in progress."""
