"""The break scan: likelihood ratios with the noise refitted under both hypotheses."""
