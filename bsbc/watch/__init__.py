"""`bsbc watch`: a page that follows a memo as it is edited. No other command imports this."""
