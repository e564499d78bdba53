"""Lives under any curve: one that is named, or several averaged by their evidence."""
