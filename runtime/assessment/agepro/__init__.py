"""The reader of AGEPRO's input decks."""
