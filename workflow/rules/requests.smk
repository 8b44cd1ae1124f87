# What each job asks of a cluster. It stands in the rules, and not in a profile, so that it follows
# them into a workflow that renames them. docs/replication/clusters.md has the measurements.


def request(mem_mb, minutes, mem_mb_more=None, minutes_more=None):
    """A rule's `resources`. A retry asks for twice as much.

    A `…_more` is a function of the wildcards and the input's size in MB, and adds to its amount.
    """

    def amount(least, more):
        if more is None:
            return lambda wildcards, attempt: attempt * least
        return lambda wildcards, input, attempt: attempt * (
            least + int(more(wildcards, input.size_mb))
        )

    return {
        "mem_mb": amount(mem_mb, mem_mb_more),
        "runtime": amount(minutes, minutes_more),
    }


def solver_job(minutes_more=None):
    """With room to compile again, on another kind of CPU."""
    return request(1500, 5, minutes_more=minutes_more)


LIGHT_JOB = request(1000, 2)


def stage(name):
    """A rule's `group`. Jobs are grouped only in a run that gives it `--group-components`."""

    def group(wildcards):  # that option is not yet known while the rules are read
        return name if name in workflow.group_settings.group_components else None

    return group
