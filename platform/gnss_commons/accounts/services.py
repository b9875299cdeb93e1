"""Changes to accounts."""

import math
import secrets

import numpy as np
from django.contrib.auth.hashers import make_password
from django.utils import timezone

from gnss_commons.accounts.models import PrivacyZone, User
from gnss_processing.core.geodesy import ecef_from_enu, ecef_from_geodetic, geodetic_from_ecef


def ensure_user(name: str, *, curator: bool = False) -> tuple[User, bool]:
    """The account of that name, and whether it is new.

    A new one has no password yet, and the operator who makes it vouches for its consent to the data licence.
    """
    name = User.normalize_username(name)
    User._meta.get_field("username").clean(name, None)
    alike = User.objects.filter(username__iexact=name).values_list("username", flat=True)  # signing in ignores case
    user, new = User.objects.get_or_create(
        username=alike.filter(username=name).first() or alike.first() or name,
        defaults={"licence_accepted": timezone.now(), "password": make_password(None)},
    )
    if curator:
        user.is_curator = user.is_staff = True
        user.save(update_fields=["is_curator", "is_staff"])
    return user, new


def create_zone(user: User, name: str, lat_deg: float, lon_deg: float, radius_m: float) -> PrivacyZone:
    """Record a zone under a cover of twice its radius, anywhere within which the zone is equally likely to lie."""
    chance = secrets.SystemRandom()
    shift_m, bearing = radius_m * math.sqrt(chance.random()), chance.uniform(0, math.tau)
    shift_ecef_m = ecef_from_enu(shift_m * np.array([math.sin(bearing), math.cos(bearing), 0]), lat_deg, lon_deg)
    cover_lat_deg, cover_lon_deg, _ = geodetic_from_ecef(ecef_from_geodetic(lat_deg, lon_deg, 0) + shift_ecef_m)
    return PrivacyZone.objects.create(
        user=user,
        name=name,
        lat_deg=lat_deg,
        lon_deg=lon_deg,
        radius_m=radius_m,
        cover_lat_deg=float(cover_lat_deg),
        cover_lon_deg=float(cover_lon_deg),
        cover_radius_m=2 * radius_m,
    )
