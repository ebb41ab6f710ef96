"""Break dates and their intervals, from the likelihood that the scan uses."""
