"""The report: analysis laid out as HTML, with every table and figure as files."""
