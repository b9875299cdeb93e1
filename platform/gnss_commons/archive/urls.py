from django.urls import path

from gnss_commons.archive import api
from gnss_commons.archive.mirrors.feed import Feed
from gnss_commons.archive.releases import api as releases
from gnss_commons.archive.releases.page import release_page
from gnss_commons.archive.stac import api as stac

urlpatterns = [
    path("api/v1/datasets/", api.DatasetList.as_view(), name="api-dataset-list"),
    path("api/v1/datasets/<uuid:id>/", api.DatasetDetail.as_view(), name="api-dataset-detail"),
    path("api/v1/datasets/<uuid:id>/SHA256SUMS", api.DatasetChecksums.as_view(), name="api-dataset-checksums"),
    path("api/v1/datasets/<uuid:id>/files/<str:name>", api.DatasetDownload.as_view(), name="api-dataset-file"),
    path("api/v1/dictionary/", api.Dictionary.as_view(), name="api-dictionary"),
    path("api/v1/changes/", Feed.as_view(), name="api-changes"),
    path("releases/", release_page, name="releases"),
    path("releases/<str:label>/", release_page, name="release"),
    *releases.urlpatterns,
    *stac.urlpatterns,
]
