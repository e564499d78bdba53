"""Lives whose logarithm is linear in some covariates: accelerated tests, suppliers, duties."""
