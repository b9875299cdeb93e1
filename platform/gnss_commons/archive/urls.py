from django.urls import path

from gnss_commons.archive import api

urlpatterns = [
    path("api/v1/datasets/", api.DatasetList.as_view(), name="api-dataset-list"),
    path("api/v1/datasets/<uuid:id>/", api.DatasetDetail.as_view(), name="api-dataset-detail"),
    path("api/v1/datasets/<uuid:id>/SHA256SUMS", api.DatasetChecksums.as_view(), name="api-dataset-checksums"),
    path("api/v1/datasets/<uuid:id>/files/<str:name>", api.DatasetDownload.as_view(), name="api-dataset-file"),
]
