from django.templatetags.static import static
from django.urls import include, path
from django.views.generic import RedirectView, TemplateView

from gnss_commons.pages.views import account, datasets, devices, home, land, review, sending, uploads

urlpatterns = [
    path("", home.front, name="front"),
    path("guide/", TemplateView.as_view(template_name="pages/guide.html"), name="guide"),
    path("privacy/", TemplateView.as_view(template_name="pages/privacy.html"), name="privacy"),
    path("leaderboard/", home.leaderboard, name="leaderboard"),
    path("favicon.ico", RedirectView.as_view(url=static("pages/icon.svg"))),
    path("maps/land.json", land.land, name="land"),
    path("datasets/", datasets.browse, name="datasets"),
    path("datasets/<uuid:pk>/", datasets.dataset, name="dataset"),
    path("accounts/", include("allauth.account.urls")),
    path("accounts/profile/", account.profile, name="account"),
    path("accounts/tokens/", account.tokens, name="tokens"),
    path("accounts/tokens/<int:pk>/revoke/", account.revoke_token, name="token-revoke"),
    path("accounts/zones/", account.zones, name="zones"),
    path("accounts/zones/<uuid:pk>/remove/", account.remove_zone, name="zone-remove"),
    path("accounts/data/", account.your_data, name="your-data"),
    path("accounts/data/export.zip", account.export, name="export"),
    path("dashboard/", home.dashboard, name="dashboard"),
    path("devices/new/", devices.new_device, name="device-new"),
    path("devices/<uuid:pk>/", devices.device, name="device"),
    path("devices/<uuid:pk>/connect/", devices.connect, name="device-connect"),
    path("gpslogger/<str:code>/gnss-commons.properties", devices.gpslogger_settings, name="gpslogger-settings"),
    path("upload/", sending.send, name="upload-new"),
    path("uploads/", uploads.batch, name="upload-batch"),
    path("uploads/progress/", uploads.progress, name="upload-progress"),
    path("uploads/<uuid:pk>/", uploads.upload, name="upload"),
    path("uploads/<uuid:pk>/report.html", uploads.document, name="upload-document"),
    path("uploads/<uuid:pk>/edit/", uploads.edit, name="upload-edit"),
    path("uploads/<uuid:pk>/withdraw/", uploads.withdraw, name="upload-withdraw"),
    path("review/", review.queue, name="review-queue"),
    path("review/trouble/", review.trouble, name="review-trouble"),
    path("review/jobs/<int:pk>/retry/", review.retry, name="review-retry"),
    path("review/audit/", review.audit, name="review-audit"),
    path("review/<uuid:pk>/", review.review, name="review"),
    path("review/<uuid:pk>/correct/", review.correct, name="review-correct"),
]
