"""The one hook through which every part registers, the built-in ones too."""

import pluggy

hookspec = pluggy.HookspecMarker("funtop")
hookimpl = pluggy.HookimplMarker("funtop")


@hookspec
def funtop_parts() -> dict[str, type]:
    """Return classes by the names that users type. The base class of each tells its kind."""
    raise NotImplementedError
