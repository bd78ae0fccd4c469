"""The statements that draw on whole scenarios, to make a table that a council decides from."""
