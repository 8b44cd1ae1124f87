# How the Snakemake Workflow Catalog presents this workflow. config/README.md covers its settings.
usage:
  mandatory-flags:
    desc: >-
      Run Snakemake from an environment that has the omegapath package, such as the one that
      environment.yml creates.
    flags: ""
  software-stack-deployment:
    conda: true
    apptainer: false
    apptainer+conda: false
  report: true
