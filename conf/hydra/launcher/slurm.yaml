# One Slurm job for each run of a sweep. It needs the submitit extra. Set your cluster's partition.
defaults:
  - submitit_slurm

partition: null
timeout_min: 720
cpus_per_task: 4
gpus_per_node: 1
mem_gb: 16
