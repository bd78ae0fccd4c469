"""Read the `Report.sso` of a Stock Synthesis (SS3) fit."""
