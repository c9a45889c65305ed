"""For every stage: columns of text, and what a cell says as a word, a number, a date or a region's name."""
