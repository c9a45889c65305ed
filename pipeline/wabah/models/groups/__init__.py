"""Models with groups, such as ages: the keys that declare them, and the flat model that those stand for."""
