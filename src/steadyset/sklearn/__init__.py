"""Feature selection for scikit-learn."""

from steadyset.sklearn.selector import SubsetSelector

__all__ = ["SubsetSelector"]
