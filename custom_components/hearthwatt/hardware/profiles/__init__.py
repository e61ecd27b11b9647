"""Known hardware. Each module in the folders here declares one integration's profiles, and is found by itself."""

from importlib import import_module
from pkgutil import iter_modules

from .profile import Profile

PROFILES: dict[str, Profile] = {
    profile.key: profile
    for folder in iter_modules(__path__, f"{__name__}.")
    if folder.ispkg
    for module in iter_modules(import_module(folder.name).__path__, f"{folder.name}.")
    for profile in vars(import_module(module.name)).values()
    if isinstance(profile, Profile)
}
