"""The science of GNSS Commons: logs in, analyses out. No Django, no network."""
