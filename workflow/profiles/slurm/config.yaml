# Submits the workflow to Slurm. Each rule gives its own memory and time: see docs/replication/clusters.md.
executor: slurm
jobs: 50
cores: 2  # the most that one Slurm job asks for; a group takes turns on them
latency-wait: 60  # a shared filesystem can be slow to show a node's files
retries: 1
rerun-incomplete: true

# Most jobs take seconds, so each of these stages is submitted as one Slurm job.
group-components:
  data: 100
  studies: 100
  exhibits: 100
