from django.contrib import admin
from django.urls import include, path
from drf_spectacular.views import SpectacularAPIView, SpectacularSwaggerSplitView

_APPS = ("operations", "devices", "products", "uploads", "curation", "archive", "indicators", "spaceweather", "pages")

handler404 = "gnss_commons.config.api.not_found"
urlpatterns = [
    *(path("", include(f"gnss_commons.{name}.urls")) for name in _APPS),
    path("api/v1/schema/", SpectacularAPIView.as_view(), name="api-schema"),
    path("api/v1/docs/", SpectacularSwaggerSplitView.as_view(url_name="api-schema"), name="api-docs"),
    path("admin/", admin.site.urls),
]
