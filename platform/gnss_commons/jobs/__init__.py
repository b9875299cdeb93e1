"""Background work. The database holds it; Celery only delivers the call to do it."""
