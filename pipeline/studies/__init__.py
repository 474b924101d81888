"""The stages of the two sister studies, whose pipelines are in studies/."""
