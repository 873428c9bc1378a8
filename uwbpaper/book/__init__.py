"""The tools that make the book. They need the extra ``book`` and are not mathematics."""
