from django.urls import path

from gnss_commons.operations.health import health
from gnss_commons.operations.metrics import metrics

urlpatterns = [path("healthz", health, name="health"), path("metrics", metrics, name="metrics")]
