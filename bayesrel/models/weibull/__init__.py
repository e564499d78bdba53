"""Life data of items that are not repaired: IEC 61649 and its Bayesian counterpart."""
