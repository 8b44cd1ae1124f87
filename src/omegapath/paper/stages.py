"""The default run's rules in five stages, and a picture of them.

snakemake --rulegraph | python -m omegapath.paper.stages | dot -Tsvg
"""

import re
import sys

STAGES = ["Data", "Paths", "Studies", "Exhibits", "Verdict"]
_RULES = {
    "Data": ["compile_kernels", "simulate", "king_county_data", "illustration_data"],
    "Paths": ["choose_penalties", "omega_paths", "lambda_paths"],
    "Exhibits": ["draw_figure", "write_table"],
    "Verdict": ["scorecard", "html_report", "all"],
}
_NOT_DRAWN = {"compile_kernels", "all"}  # nearly every rule is joined to these
_STYLE = """rankdir=LR; compound=true; newrank=true; nodesep=0.12; ranksep=0.7
graph [fontname=Helvetica, fontsize=13, style="rounded,filled", color=white, fillcolor="#EEF3F7"]
node [fontname=Helvetica, fontsize=11, shape=box, style="rounded,filled", fillcolor=white]
node [height=0.3, color="#0072B2"]
edge [color="#777777", arrowsize=0.7]"""


def stage_of(rule: str) -> str:
    return next((stage for stage, rules in _RULES.items() if rule in rules), "Studies")


def dependencies(rule_graph: str) -> list[tuple[str, str]]:
    """Return the edges of what `snakemake --rulegraph` prints, each from a rule to its user."""
    names = dict(re.findall(r'(\d+)\[label = "(\w+)"', rule_graph))
    edges = re.findall(r"(\d+) -> (\d+)", rule_graph)
    return sorted((names[before], names[after]) for before, after in edges)


def staged(rule_graph: str) -> str:
    """Return the graph with a column for each stage, and one arrow from each stage to the next.

    The paths' own inputs and users are drawn rule by rule.
    """
    edges = [edge for edge in dependencies(rule_graph) if not _NOT_DRAWN.intersection(edge)]
    rules = sorted({rule for edge in edges for rule in edge})
    columns = {stage: [rule for rule in rules if stage_of(rule) == stage] for stage in STAGES}
    lines = [_STYLE]
    for stage, members in columns.items():
        lines.append(f"subgraph cluster_{stage} {{label={stage}; rank=same; {'; '.join(members)}}}")
    for before, after in edges:
        stages = stage_of(before), stage_of(after)
        if stages in [("Data", "Paths"), ("Paths", "Studies")]:
            lines.append(f"{before} -> {after}")
    for before, after in [("Data", "Studies"), ("Studies", "Exhibits"), ("Exhibits", "Verdict")]:
        tail, head = (columns[stage][len(columns[stage]) // 2] for stage in (before, after))
        ends = f"ltail=cluster_{before}, lhead=cluster_{after}"
        lines.append(f"{tail} -> {head} [{ends}, penwidth=4]")
    return "\n".join(["digraph {", *lines, "}"])


if __name__ == "__main__":
    print(staged(sys.stdin.read()))
