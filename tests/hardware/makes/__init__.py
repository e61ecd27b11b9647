"""Stand-ins with the facts of each integration's source. They import nothing of the profiles that they test.

Each module declares the makes of one integration, and is found by itself. `form.py` says how.
"""

from importlib import import_module
from pkgutil import iter_modules

from .form import Make

MAKES: dict[str, Make] = {
    f"{module.name}.{name.lower()}": make
    for module in iter_modules(__path__)
    for name, make in vars(import_module(f"{__name__}.{module.name}")).items()
    if isinstance(make, Make) and not name.startswith("_")
}
