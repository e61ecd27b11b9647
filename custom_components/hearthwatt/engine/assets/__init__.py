"""One module for each kind of asset.

Each has its dataclass, `add_to` for its constraints, `replay` to check decisions without them, and `by_rule` for
what it does if the search is stopped before it has a plan.
"""
