"""Stage 5 for life data: each row's lot and covariates."""
