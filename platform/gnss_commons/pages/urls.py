from django.urls import include, path

from gnss_commons.pages import land

urlpatterns = [
    path("accounts/", include("allauth.account.urls")),
    path("maps/land.json", land.land, name="land"),
]
