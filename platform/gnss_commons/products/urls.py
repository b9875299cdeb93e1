from rest_framework.routers import SimpleRouter

from gnss_commons.products.api import ProductViewSet

router = SimpleRouter()
router.register("api/v1/products", ProductViewSet, "api-product")
urlpatterns = router.urls
