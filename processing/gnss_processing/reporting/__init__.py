"""A report as HTML, for the site and for report.html. No Django."""
