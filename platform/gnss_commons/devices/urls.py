from rest_framework.routers import SimpleRouter

from gnss_commons.devices.api import DeviceViewSet

router = SimpleRouter()
router.register("api/v1/devices", DeviceViewSet, "api-device")
urlpatterns = router.urls
