"""The text logs of Android's GnssLogger and GPSTest apps."""
