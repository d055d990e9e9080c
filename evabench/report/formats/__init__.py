"""A document as a page, Markdown, LaTeX or terminal text."""
