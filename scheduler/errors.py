"""Why a valid snapshot may still get no plan."""


class Refused(ValueError):
    """The snapshot asks for something that the method, or the planning horizon, cannot honour."""
