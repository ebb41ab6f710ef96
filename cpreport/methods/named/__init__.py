"""The checks that reviewers ask for by name. None enters the verdict."""
