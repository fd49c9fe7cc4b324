"""How much a natural enemy holds a crop pest down.

The names in `__all__` are public, and docs/python.md shows how to use them.
"""

# Every job and command imports this package, so a name's module loads only when it is used.
# __init__.pyi shows the same names to editors and type checkers.
_MODULES = {
    "analyse_field": "api.field",
    "analyse_life_table": "api.experiments",
    "analyse_experiment": "api.experiments",
    "analyse_matrix": "api.experiments",
    "read_study": "api.validated",
    "run_study": "api.stored",
    "load_results": "api.stored",
    "plan_sampling": "api.planning",
    "InputWarning": "api.problems",
    "UserError": "core.errors",
}
__all__ = list(_MODULES)


def __getattr__(name: str) -> object:
    if name not in _MODULES:
        raise AttributeError(f"module '{__name__}' has no attribute '{name}'")
    from importlib import import_module

    return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
