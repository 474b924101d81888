events: 40
per_event: 12
seed: 0
