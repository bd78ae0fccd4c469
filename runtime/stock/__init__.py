"""A stock as typed objects, whichever model made the fit, and its equilibrium."""
