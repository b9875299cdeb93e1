from django.urls import path
from rest_framework.routers import SimpleRouter

from gnss_commons.uploads import tus
from gnss_commons.uploads.api import UploadViewSet

router = SimpleRouter()
router.register("api/v1/uploads", UploadViewSet, "api-upload")
urlpatterns = [
    path("api/v1/uploads/tus/", tus.Transfers.as_view(), name="api-transfers"),
    path("api/v1/uploads/tus/<uuid:pk>/", tus.OneTransfer.as_view(), name="api-transfer"),
    *router.urls,
]
