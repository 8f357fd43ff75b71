"""Conversions, so that a long time can be written as it is spoken: `3 * DAY_S`."""

SECOND_MS = 1000
MINUTE_S = 60
HOUR_MIN = 60
HOUR_S = 3600
DAY_H = 24
DAY_MIN = 1440
DAY_S = 86400
WATER_KG_M3 = 1000
