"""The suite that holds cpreport against R and against the papers."""
