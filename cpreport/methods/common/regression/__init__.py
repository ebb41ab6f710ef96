"""The model that the user fitted, as a linear regression that the tests can serve."""
