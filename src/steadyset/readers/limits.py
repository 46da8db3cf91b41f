"""Limits on input, checked before the memory is taken."""

MOST_BYTES = 1 << 30  # after decompression
MOST_CELLS = 1 << 27
MOST_NODES = 20_000_000
MOST_DENSE_ITEMS = 16_384  # where every pair of items needs a number


class TooLarge(ValueError):
    pass


def within(count: int, limit: int, what: str, subject: object) -> None:
    if count > limit:
        raise TooLarge(
            f"{subject} has {count:,} {what}, past the limit of {limit:,}. Check the file, use a "
            "part of it, or load it in Python and call steadyset.maximize."
        )
