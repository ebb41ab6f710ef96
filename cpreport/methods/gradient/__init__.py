"""Wu and Zhou's gradient CUSUM test, and Qu's SQ test beside it."""
