# The simulated studies again, in a folder for each scenario. None is grouped with another, so that
# a cluster can spread them.


rule robustness:
    """Optional: which claims survive on other designs."""
    input:
        "results/robustness/claims.csv",
        study_files("robustness"),


use rule simulate as scenario_simulate with:
    output:
        data=simulated("{n}", "{p}", "{replicates}", SCENARIO),
    log:
        "logs/robustness/{scenario}/simulate/n{n}_p{p}_r{replicates}.log",
    params:
        simulation=scenario_design,


use rule check_theory as scenario_check_theory with:
    input:
        KERNELS,
        data=theory_data(SCENARIO),
    output:
        paths="results/robustness/{scenario}/theory/paths.csv",
        segments="results/robustness/{scenario}/theory/segments.csv",
        ridge="results/robustness/{scenario}/theory/ridge.csv",
    log:
        "logs/robustness/{scenario}/check_theory.log",
    group:
        stage(None)


use rule gacv_scores as scenario_gacv_scores with:
    input:
        KERNELS,
        data=data_of("gacv", SCENARIO),
    output:
        curves="results/robustness/{scenario}/gacv/curves.csv",
        choices="results/robustness/{scenario}/gacv/choices.csv",
    log:
        "logs/robustness/{scenario}/gacv_scores.log",


use rule flipped_cases as scenario_flipped_cases with:
    input:
        KERNELS,
        data=data_of("gacv", SCENARIO),
    output:
        cases="results/robustness/{scenario}/gacv/cases.csv",
    log:
        "logs/robustness/{scenario}/flipped_cases.log",
    group:
        stage(None)


use rule complete_cv_curves as scenario_complete_cv_curves with:
    input:
        KERNELS,
        data=data_of("resolution", SCENARIO),
    output:
        grids="results/robustness/{scenario}/resolution/grids.csv",
    log:
        "logs/robustness/{scenario}/complete_cv_curves.log",


use rule count_breakpoints as scenario_count_breakpoints with:
    input:
        KERNELS,
        data=simulated("{n}", "{p}", config["breakpoints"]["replicates"], SCENARIO),
    output:
        counts="results/robustness/{scenario}/breakpoints/n{n}_p{p}.csv",
    log:
        "logs/robustness/{scenario}/count_breakpoints/n{n}_p{p}.log",


use rule measure_growth as scenario_measure_growth with:
    input:
        KERNELS,
        **growth_data(SCENARIO),
    output:
        lengths="results/robustness/{scenario}/growth/lengths.csv",
        large_lam="results/robustness/{scenario}/growth/large_lam.csv",
    log:
        "logs/robustness/{scenario}/measure_growth.log",
    group:
        stage(None)


use rule time_paths as scenario_time_paths with:
    input:
        KERNELS,
        data=simulated("{n}", "{p}", config["runtime"]["replicates"], SCENARIO),
    output:
        timings="results/robustness/{scenario}/runtime/n{n}_p{p}.csv",
    log:
        "logs/robustness/{scenario}/time_paths/n{n}_p{p}.log",


use rule choose_penalties as scenario_choose_penalties with:
    input:
        KERNELS,
        data=data_of("influence", SCENARIO),
    output:
        penalties="results/robustness/{scenario}/influence/penalties.csv",
    log:
        "logs/robustness/{scenario}/choose_penalties.log",
    group:
        stage(None)


use rule ridge_graphs as scenario_ridge_graphs with:
    input:
        **ridge_data(SCENARIO),
        penalties="results/robustness/{scenario}/influence/penalties.csv",
    output:
        summaries="results/robustness/{scenario}/influence/ridge_summaries.csv",
        extremes="results/robustness/{scenario}/influence/ridge_extremes.csv",
    log:
        "logs/robustness/{scenario}/ridge_graphs.log",
    group:
        stage(None)


use rule quantile_graphs as scenario_quantile_graphs with:
    input:
        KERNELS,
        data=data_of("influence", SCENARIO),
        penalties="results/robustness/{scenario}/influence/penalties.csv",
    output:
        summaries="results/robustness/{scenario}/influence/quantile_summaries.csv",
    log:
        "logs/robustness/{scenario}/quantile_graphs.log",
    group:
        stage(None)


rule judge_scenario:
    """Judge each claim about the simulations that rests on no printed number."""
    input:
        unpack(scenario_results),
    output:
        verdicts="results/robustness/{scenario}/verdicts.csv",
        checks="results/robustness/{scenario}/checks.csv",
    log:
        "logs/robustness/{scenario}/judge.log",
    group:
        stage("exhibits")
    conda:
        ENVIRONMENT
    resources:
        **LIGHT_JOB,
    params:
        **runs("omegapath.paper.claims.scenarios:judge_scenario"),
        scenario=lambda wildcards: wildcards.scenario,
        simulation=scenario_design,
    script:
        "../scripts/compute.py"


rule gather_scenarios:
    """Put the scenarios' verdicts in one table."""
    input:
        verdicts=expand(
            "results/robustness/{scenario}/verdicts.csv", scenario=SCENARIOS
        ),
        checks=expand("results/robustness/{scenario}/checks.csv", scenario=SCENARIOS),
    output:
        claims="results/robustness/claims.csv",
        verdicts="results/robustness/verdicts.csv",
        checks="results/robustness/checks.csv",
    log:
        "logs/robustness/gather.log",
    group:
        stage("exhibits")
    conda:
        ENVIRONMENT
    resources:
        **LIGHT_JOB,
    params:
        **runs("omegapath.paper.claims.scenarios:gather_scenarios"),
    script:
        "../scripts/compute.py"
