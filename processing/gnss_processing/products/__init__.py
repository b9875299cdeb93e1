"""Outside products: orbits and clocks, ionosphere maps, code biases and space-weather indices."""

from gnss_processing.products.container import PRODUCT_KINDS, Products, Source
from gnss_processing.products.loading import load_products, read_product
from gnss_processing.products.states import States, satellite_states

__all__ = ["PRODUCT_KINDS", "Products", "Source", "States", "load_products", "read_product", "satellite_states"]
