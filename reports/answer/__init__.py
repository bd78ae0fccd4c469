"""The answer in plain words: its sentences, its tables and its figure, for any medium."""
