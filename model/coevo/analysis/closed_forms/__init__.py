"""What the papers solve by hand, one file per model. The general methods are tested against these."""
