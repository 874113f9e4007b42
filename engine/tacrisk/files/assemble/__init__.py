"""Makes one stock from the tables that the readers found, and asks what they leave open."""
