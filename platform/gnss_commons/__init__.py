"""The GNSS Commons platform: a Django project around `gnss_processing`."""
