"""The optional packages that some formats need."""

from importlib import import_module

from hydrotail.errors import InputError


def require_extra(module: str, extra: str, purpose: str) -> None:
    """Refuse to go on without a module, and name the extra that brings it."""
    try:
        import_module(module)
    except (ImportError, RuntimeError) as error:
        raise InputError(
            f'{purpose} needs hydrotail\'s extra `{extra}`. Install it with `pip install ".[{extra}]"` in '
            "hydrotail's folder."
        ) from error
