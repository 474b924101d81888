years: 40
per_year: 30  # main shocks
aftershocks: 0.18  # direct ones, of the smallest earthquake
seed: 0
