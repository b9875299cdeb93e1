"""What a receiver or caster sends down its line: UBX, RTCM 3 and NMEA, in any mixture."""
