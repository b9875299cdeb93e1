from django.urls import path

from gnss_commons.spaceweather import api, feed, views

_API = "api/v1/space-weather"

urlpatterns = [
    path("space-weather/", views.space_weather, name="space-weather"),
    path("space-weather/<uuid:id>/", views.space_weather, name="space-weather-network"),
    path("space-weather/alerts.atom", feed.alert_feed, name="space-weather-feed"),
    path(f"{_API}/networks/", api.NetworkList.as_view(), name="api-network-list"),
    path(f"{_API}/networks/<uuid:id>/", api.NetworkDetail.as_view(), name="api-network-detail"),
    path(f"{_API}/networks/<uuid:id>/files/<str:name>", api.NetworkDownload.as_view(), name="api-network-file"),
    path(f"{_API}/alerts/", api.AlertList.as_view(), name="api-alert-list"),
]
