"""Has a release store state of every kind, and keeps its database and its answers for tests/upgrade.

Run it as `python -m harness.release CHECKOUT NAME`, where CHECKOUT holds the release. All of the data is synthetic.
"""
