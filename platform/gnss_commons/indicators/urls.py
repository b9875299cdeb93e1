from django.urls import path
from rest_framework.routers import SimpleRouter

from gnss_commons.indicators import api, views

router = SimpleRouter()
router.register("api/v1/use-cases", api.UseCases, "api-use-case")

urlpatterns = [
    path("indicators/", views.ask, name="indicators"),
    path("indicators/compare/", views.compare, name="indicators-compare"),
    path("indicators/map/", views.map_page, name="indicators-map"),
    path("indicators/use-cases/", views.use_cases, name="use-cases"),
    path("api/v1/indicators/", api.Indicators.as_view(), name="api-indicators"),
    path("api/v1/indicators/corrections/", api.Corrections.as_view(), name="api-corrections"),
    path("api/v1/indicators/tiles/<int:z>/<int:x>/<int:y>.mvt", api.Tile.as_view(), name="api-tile"),
    *router.urls,
]
