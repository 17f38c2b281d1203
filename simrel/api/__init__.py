"""The public verbs. Import them from `simrel` itself."""
