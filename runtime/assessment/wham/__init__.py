"""The Woods Hole Assessment Model (WHAM): a fit that R saved, for one stock in one region."""
