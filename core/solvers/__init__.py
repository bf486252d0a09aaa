"""From a problem to a checked selection and a bound. Nothing here knows names or columns."""
