"""One analysis of some data: the posteriors, the classical fit, the checks and the answer. Views only show it."""
