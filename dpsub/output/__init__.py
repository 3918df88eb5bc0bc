"""Writing whole files, pictures and Markdown, in which users' text stays text."""
