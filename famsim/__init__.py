"""Project populations and their households with the two-sex model of Zeng, Vaupel and Wang.

The names in `__all__` are the public API. `__init__.pyi` lists them, each with its module.
"""

import lazy_loader

__version__ = "0.1.0"

# Names load on first use, so that `famsim --help` does not wait for numpy and xarray.
__getattr__, _, __all__ = lazy_loader.attach_stub(__name__, __file__)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
