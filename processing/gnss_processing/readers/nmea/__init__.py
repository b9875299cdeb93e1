"""NMEA 0183, versions 2 to 4.11, alone or among other data."""
