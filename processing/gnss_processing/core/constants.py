"""Physical constants, each with its source."""

SPEED_OF_LIGHT_MPS = 299_792_458.0  # exact, by the definition of the metre
WGS84_SEMI_MAJOR_M = 6_378_137.0  # NIMA TR8350.2
WGS84_FLATTENING = 1 / 298.257223563  # NIMA TR8350.2
EARTH_ROTATION_RAD_S = 7.2921151467e-5  # IS-GPS-200, table 20-IV
EARTH_RADIUS_M = 6_371_000.0  # the mean radius, which IONEX maps take as their base
TECU_PER_M2 = 1e16  # electrons per square metre in one TEC unit
IONOSPHERE_M3_S2 = 40.308  # first-order group delay is this * TEC / f^2 (IERS Conventions 2010, section 9.4)
