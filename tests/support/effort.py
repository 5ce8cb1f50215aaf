from hypothesis import settings


def examples(usual):
    """So many, or fewer under the profile of `make test-quick`."""
    return max(usual * settings.default.max_examples // 100, 1)
