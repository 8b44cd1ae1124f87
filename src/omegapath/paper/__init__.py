"""The replication of Tu, Zhu, Lee, Gu and Yu (arXiv:1902.07770). Internal: run it by the workflow.

`studies` compute tidy tables; `figures`, `tables` and `claims` only read them. Each workflow
rule names its function, and `steps` runs it.
"""
