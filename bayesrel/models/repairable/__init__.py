"""What the models of repairable systems share."""
