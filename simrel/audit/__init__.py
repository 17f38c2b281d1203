"""Published tables and worked examples, regenerated. Each module with an `AUDITS` list adds to `simrel reproduce`."""
