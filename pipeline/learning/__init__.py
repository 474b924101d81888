"""Training: Lightning modules, data and MLflow tracking."""
