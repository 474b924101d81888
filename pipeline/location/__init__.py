"""From a record to an epicentre: baselines, saved models and their scores."""
