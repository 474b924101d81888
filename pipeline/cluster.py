"""Stage: group the epicentres into regions, and draw them."""

from typing import Any

import numpy as np

from pipeline.config import CLUSTERS, REPORTS, SPLIT, run_stage
from pipeline.dataset.clustering import cluster_epicentres, nearest_medoid
from pipeline.dataset.events import PLACE, distinct_events
from pipeline.dataset.splitting import read_split
from pipeline.dataset.tables import write_csv
from pipeline.figures.maps import cluster_map
from pipeline.storage import whole_folder, write_meta

FORMAT_VERSION = 1


def main(params: dict[str, Any]) -> None:
    records, origin = read_split(SPLIT)
    # Test events join the nearest cluster, but have no say in where the clusters lie.
    known_deg = distinct_events(records[records["split"] != "test"])[PLACE].to_numpy()
    medoids_deg = known_deg[cluster_epicentres(known_deg, **params["cluster"])]
    events = distinct_events(records)
    events["cluster"] = nearest_medoid(events[PLACE].to_numpy(), medoids_deg)
    with whole_folder(CLUSTERS) as folder:
        write_csv(events, folder / "events.csv")
        write_meta(folder / "meta.json", FORMAT_VERSION, medoids_deg=medoids_deg.tolist())
    cluster_map(events, medoids_deg, records, origin, REPORTS / "clusters.png")
    print(f"Events in each cluster: {np.bincount(events['cluster']).tolist()}")


if __name__ == "__main__":
    run_stage(main)
