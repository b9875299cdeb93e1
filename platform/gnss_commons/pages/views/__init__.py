"""The site's views, one subject a module."""
