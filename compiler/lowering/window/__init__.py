"""The circuits of the window estimator."""
