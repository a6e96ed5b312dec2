"""From a penalised fit to estimates and tests, on plain arrays and the fitted scale."""
