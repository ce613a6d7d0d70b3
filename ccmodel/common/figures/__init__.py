"""Charts laid out once as shapes and lines of text, which each format then only paints."""
