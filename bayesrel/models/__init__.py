"""One folder a model, and the contract that they share."""
