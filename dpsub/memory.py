"""A hint to the allocator."""

from functools import cache


@cache
def keep_freed_memory() -> None:
    """Freeing one large block makes glibc keep smaller ones, and not map each temporary anew."""
    bytes(30 * 2**20)
