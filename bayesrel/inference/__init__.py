"""What all Bayesian models share: quadrature, count mixtures and the gateway to PyMC."""
