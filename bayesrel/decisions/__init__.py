"""From a posterior to what should be done."""
