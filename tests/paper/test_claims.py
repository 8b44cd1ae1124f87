"""Every claim holds on results that bear the paper out, and not once they are falsified."""

# ruff: noqa: E501 (a falsification a line)

from copy import deepcopy
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from ideal_results import PAPER, ideal_results

from omegapath.paper.claims import CLAIMS, SECTIONS, judge_claims
from omegapath.paper.claims.checks import Check, Outcome, always, on_average
from omegapath.paper.claims.draws import describe_draws
from omegapath.paper.claims.slips import list_slips
from omegapath.paper.claims.summary import headlines, tally
from omegapath.paper.claims.verdicts import Finding, Verdict

HOLDS, IN_PART, FAILS, UNDECIDED = Verdict
IDEAL = ideal_results()
JUDGES = {claim.judge.__name__: claim.judge for claim in CLAIMS}
NOISE = np.array([-1.0, 1.0] * 10)  # the mean's 99% interval is ±0.656

# The claim, the table to falsify, an assignment to one of its columns, and the verdict then.
FALSIFIED = [
    ("exact_loo", "theory_paths", "loo_error = 1e-5", FAILS),
    ("theorem_1", "theory_segments", "path_error = 1e-5", IN_PART),
    ("theorem_1", "theory_paths", "completed = False", IN_PART),
    ("lemma_1", "theory_segments", "bend = 1e-5", FAILS),
    ("lemma_2", "theory_segments", "elbow_size = 4", FAILS),
    ("lemma_2", "theory_segments", "elbow_rank = 2", IN_PART),
    ("proposition_1", "theory_segments", "slope_error = 1e-5", IN_PART),
    ("proposition_1", "theory_segments", "case_in_elbow = True", IN_PART),
    ("proposition_2", "theory_ridge", "formula_error = 1e-5", IN_PART),
    ("proposition_2", "theory_ridge", "convex = False", IN_PART),
    ("proposition_2", "theory_ridge", "decreasing = False", IN_PART),
    ("propositions_3_and_4", "theory_segments", "distance_error = 1e-5", IN_PART),
    ("propositions_3_and_4", "theory_segments", "movement = 1e-5", IN_PART),
    ("leverage_formula", "theory_segments", "leverage_error = 1e-5", FAILS),
    ("gacv_worsens", "gacv_curves", "gacv = 1 + tau", FAILS),
    ("gacv_worsens", "gacv_curves", "gacv = 2 + (noise - 1) * tau", UNDECIDED),
    ("gacv_picks_another_penalty", "gacv_choices", "lam = lam ** 0.1", FAILS),
    # Far apart, but just as far at the median.
    ("gacv_picks_another_penalty", "gacv_choices", "lam = 0.1 ** (criterion == 'gacv')", FAILS),
    ("flipped_cases_are_the_elbow", "flipped_cases", "residual = 1 * (case == 0)", IN_PART),
    ("flipped_cases_are_the_elbow", "flipped_cases", "flipped = case > 0", IN_PART),
    ("flipped_cases_are_the_elbow", "flipped_cases", "error = 1.01 * error", IN_PART),
    ("flips_lean_left", "flipped_cases", "loo_residual = -loo_residual", IN_PART),
    ("flips_lean_left", "flipped_cases", "scenario = 'b'", IN_PART),
    ("grids_locate_the_minimiser", "grids", "exact_lam = 2.1", FAILS),
    ("breakpoints_are_few", "large_lam", "breakpoints = 2", IN_PART),
    ("breakpoints_are_few", "breakpoints", "mean = 30", IN_PART),
    ("orders_of_cost", "lengths", "omega_breakpoints = n", IN_PART),
    ("orders_of_cost", "lengths", "omega_breakpoints = omega_breakpoints * p ** 2", IN_PART),
    ("orders_of_cost", "lengths", "lambda_segments = n * p", IN_PART),
    ("table_2", "breakpoints", "mean = paper_mean + 0.4", FAILS),
    ("omega_scales_better", "timings", "seconds_per_case = 1 / seconds_per_case", IN_PART),
    ("omega_scales_better", "timings", "segments_per_case = 1 / segments_per_case", IN_PART),
    ("runtime_ratios", "timings", "seconds_per_case = seconds_per_case * 2 ** (method == 'omega')", FAILS),
    ("ridge_graphs_are_simpler", "ridge_summaries", "crossing_pairs = 0.3", FAILS),
    ("ridge_graphs_are_simpler", "quantile_summaries", "has_elbow_twins = False", UNDECIDED),
    ("ridge_graphs_are_simpler", "quantile_summaries", "crossing_pairs = 0.01", IN_PART),
    ("extreme_residuals_lead_in_ridge", "ridge_extremes", "extreme_residual_leads = False", IN_PART),
    ("extreme_residuals_lead_in_ridge", "quantile_summaries", "extreme_residual_leads = True", IN_PART),
    ("elbow_and_left_cases_matter", "quantile_summaries", "elbow = 1", FAILS),
    ("elbow_and_left_cases_matter", "quantile_summaries", "left = lam / 2", UNDECIDED),
    ("sample_counts", "sample", "bedrooms = 5", IN_PART),
    ("influential_sides", "single_cases", "side = 'elbow'", IN_PART),
    ("influential_sides", "multiple_cases", "side = side.mask(case % 2 == 0, 'left')", IN_PART),
    ("extremes_are_influential", "single_cases", "cooks_distance = 100 - abs(predictor ** 0.5 - 100)", IN_PART),
    ("extremes_are_influential", "multiple_cases", "leverage = -leverage", IN_PART),
    ("leverage_depends_on_tau", "multiple_cases", "leverage = case", FAILS),
    ("median_is_most_robust", "single_cases", "cooks_distance = tau", FAILS),
    ("selected_penalties", "losses", "authors_loss = 1.011", FAILS),
    ("deleted_houses", "multiple_cases", "cooks_distance = case", FAILS),
    ("penalty_is_negligible", "penalty_cases", "slope = 9", IN_PART),
    ("penalty_is_negligible", "penalty_cases", "cooks_distance = case * (lam - 1)", IN_PART),
    ("printed_estimates", "coefficients", "coefficient = coefficient + 0.006", IN_PART),
    ("printed_estimates", "coefficients", "p_value = p_value ** 1.4", IN_PART),
    ("significance_changes", "coefficients", "p_value = 0.5", FAILS),
]  # fmt: skip


# For each claim that no one change above refutes outright, the changes that do, by table.
REFUTED = {
    "theorem_1": {"theory_segments": "path_error = 1e-5", "theory_paths": "completed = False"},
    "proposition_1": {"theory_segments": "slope_error = 1e-5\ncase_in_elbow = True"},
    "proposition_2": {"theory_ridge": "formula_error = 1e-5\nconvex = False"},
    "propositions_3_and_4": {"theory_segments": "distance_error = 1e-5\nmovement = 1e-5"},
    "flipped_cases_are_the_elbow": {"flipped_cases": "residual = 1 * (case == 0)\nerror = 0"},
    "flips_lean_left": {"flipped_cases": "loo_residual = -loo_residual\nscenario = 'b'"},
    "breakpoints_are_few": {"large_lam": "breakpoints = 2", "breakpoints": "mean = 30"},
    "orders_of_cost": {"lengths": "omega_breakpoints = n * p\nlambda_segments = n * p"},
    "omega_scales_better": {"timings": "seconds_per_case = 1 / seconds_per_case\nsegments_per_case = seconds_per_case"},
    "extreme_residuals_lead_in_ridge": {"ridge_extremes": "extreme_residual_leads = False", "quantile_summaries": "extreme_residual_leads = True"},
    "sample_counts": {"sample": "bedrooms = 5\nwaterfront = 0"},
    "influential_sides": {"single_cases": "side = 'elbow'", "multiple_cases": "side = side.mask(tau == 0.1, 'right').mask(tau == 0.95, 'left')"},
    "extremes_are_influential": {"single_cases": "cooks_distance = 100 - abs(predictor ** 0.5 - 100)", "multiple_cases": "leverage = -leverage"},
    "penalty_is_negligible": {"penalty_cases": "slope = 9\ncooks_distance = case * (lam - 1)"},
    "printed_estimates": {"coefficients": "coefficient = coefficient + 0.006\np_value = p_value ** 1.4"},
}  # fmt: skip

# What the paper does not claim, or only assumes, or what would favour it.
HARMLESS = [
    ("breakpoints_are_few", "large_lam", "breakpoints = 0"),
    ("breakpoints_are_few", "lengths", "omega_breakpoints = p"),
    ("table_2", "breakpoints", "mean = mean + 5 * (grid == 'caption')"),
    ("table_2", "breakpoints", "mean = mean + 5 * (n == 50) * (tau == 0.3)"),
    ("sample_counts", "sample", "bedrooms = 6"),
    ("selected_penalties", "losses", "lam = 1.6 * lam\nauthors_loss = 1.009"),
]


def falsified(table, change):
    return with_changed(**{table: getattr(IDEAL, table).eval(change, engine="python")})


def with_changed(**changes):
    return SimpleNamespace(**vars(IDEAL) | changes)


def judged(results, **simulation):
    return judge_claims(simulation=simulation, plotted=0, **vars(results))


def test_every_claim_can_hold():
    claims = judged(IDEAL)["claims"]
    assert list(claims) == ["claim", "where", "verdict", "evidence", "cause"]
    assert claims["claim"][claims["verdict"] != HOLDS].tolist() == []
    assert set(claims["cause"]) == {""}


def test_every_claim_is_falsified():
    assert {name for name, *_ in FALSIFIED} == JUDGES.keys()
    assert len(JUDGES) == len({claim.topic for claim in CLAIMS}) == len(CLAIMS)


@pytest.mark.parametrize("name", JUDGES)
def test_every_claim_can_fail(name):
    outright = {each: {table: change} for each, table, change, v in FALSIFIED if v == FAILS}
    changes = (outright | REFUTED)[name]
    tables = {table: vars(falsified(table, change))[table] for table, change in changes.items()}
    assert JUDGES[name](with_changed(**tables)).verdict == FAILS


@pytest.mark.parametrize(("name", "table", "change", "verdict"), FALSIFIED)
def test_falsified_input_changes_the_verdict(name, table, change, verdict):
    finding = JUDGES[name](falsified(table, change))
    assert finding.verdict == verdict
    assert finding.cause


@pytest.mark.parametrize(("name", "table", "change"), HARMLESS)
def test_only_what_the_paper_claims_is_judged(name, table, change):
    assert JUDGES[name](falsified(table, change)).verdict == HOLDS


def test_houses_ranked_at_other_penalties_say_nothing_of_the_papers_tables():
    results = falsified("multiple_cases", "lam = 2 * lam\ncooks_distance = case")
    assert JUDGES["deleted_houses"](results).verdict == UNDECIDED


def test_swapped_p_value_columns_do_not_pass():
    paper = deepcopy(PAPER)
    rows = [numbers for table in paper["king_county"] for numbers in table["features"].values()]
    for numbers in rows:
        numbers[1], numbers[3] = numbers[3], numbers[1]
    finding = JUDGES["printed_estimates"](with_changed(paper=paper))
    assert finding.verdict == IN_PART
    passed = [check for check in finding.details if "p-value" in check.claim and check.confirms]
    assert len(passed) == 2 * sum(numbers[1] == numbers[3] for numbers in rows)


def test_settings_that_were_not_run_decide_nothing():
    results = with_changed(timings=IDEAL.timings.query("n == 100").assign(n=77))
    for name in ("omega_scales_better", "runtime_ratios"):
        assert JUDGES[name](results).verdict == UNDECIDED


@pytest.mark.parametrize(
    ("values", "bound", "expected"),
    [
        (0.66 + NOISE, {"above": 0}, Outcome.MATCHES),
        (0.65 + NOISE, {"above": 0}, Outcome.UNDECIDED),
        (-0.65 + NOISE, {"above": 0}, Outcome.UNDECIDED),
        (-0.66 + NOISE, {"above": 0}, Outcome.DIFFERS),
        (4 + NOISE, {"below": 5}, Outcome.MATCHES),
        (6 + NOISE, {"below": 5}, Outcome.DIFFERS),
        ([5, np.nan], {"above": 0}, Outcome.UNDECIDED),
        ([True] * 7, {"above": 0.5}, Outcome.UNDECIDED),  # 2⁻⁷ is above 0.005
        ([True] * 8, {"above": 0.5}, Outcome.MATCHES),
        ([False] * 8, {"above": 0.5}, Outcome.DIFFERS),
    ],
)
def test_mean_over_replicates(values, bound, expected):
    assert on_average("", "", pd.Series(values), **bound).verdict == expected


def test_no_evidence_is_never_agreement():
    nothing = always("", pd.Series([], dtype=bool), "cases")
    confirmed = Check("", "", "", "", Outcome.MATCHES)
    assert Finding([nothing], "").verdict == UNDECIDED
    assert Finding([nothing, confirmed], "").verdict == UNDECIDED
    assert Finding([nothing, confirmed], "").cause.startswith("Not contradicted")


@pytest.mark.parametrize(
    ("mean", "verdict", "borderline"),
    [(1.2, HOLDS, False), (1.1, HOLDS, True), (0.2, UNDECIDED, True), (0, UNDECIDED, False)],
)
def test_a_verdict_two_standard_errors_from_another_is_borderline(mean, verdict, borderline):
    near, far = (on_average("", "", pd.Series(each + NOISE), above=0) for each in (mean, -9))
    finding = Finding([near], "")
    assert (finding.verdict, finding.is_borderline) == (verdict, borderline)
    assert not Finding([near, far, far], "").is_borderline


def test_a_borderline_verdict_says_so():
    results = falsified("ridge_extremes", "extreme_residual_leads = replicate < 16")
    evidence = judged(results)["claims"]["evidence"]
    [flagged] = evidence[evidence.str.contains("Borderline")]
    assert "80% of ridge fits" in flagged


def test_the_tally_tells_partly_wrong_from_not_contradicted():
    assert tally(CLAIMS[:4], [HOLDS, IN_PART, FAILS, UNDECIDED]) == (
        "Of the paper's 4 claims, 1 holds, 1 holds in part, 1 does not hold and 1 is undecided. "
        "Wrong: Lemma 1. Partly wrong: Theorem 1. Not contradicted, but not settled: Lemma 2."
    )


@pytest.mark.parametrize(
    ("table", "change", "headings"),
    [
        ("theory_paths", "completed = False", ["The method is right."]),
        ("theory_segments", "path_error = 1e-5", ["This run does not confirm the method."]),
        (
            "multiple_cases",
            "cooks_distance = cooks_distance + 999 * (case == 107) * (tau == 0.95)",
            ["The method is right.", "Table 8 deletes the wrong house, but its point stands."],
        ),
        (
            "timings",
            "segments_per_case = noise",
            [
                "The method is right.",
                "With 50 penalties, the 2.6-fold win at n = 300 is a tie in work.",
            ],
        ),
    ],
)
def test_the_headlines_follow_the_results(table, change, headings):
    results = falsified(table, change)
    findings = {claim: claim.judge(results) for claim in SECTIONS["Theory"]}
    assert [heading for heading, _ in headlines(results, findings)] == headings


def test_slips_are_listed_only_where_the_results_show_them():
    def places(results):
        return set(list_slips(results)["where"])

    assert places(falsified("sample", "bedrooms = 6")) - places(IDEAL) == {"Appendix, on Figure 14"}
    far_off = falsified("breakpoints", "mean = mean + 5 * (grid == 'caption')")
    assert places(far_off) - places(IDEAL) == {"Table 2's caption"}


def test_another_design_is_not_scored_against_printed_numbers():
    results = falsified("timings", "segments_per_case = noise")
    own, other = judged(results), judged(results, errors="t")
    left_out = set(own["claims"]["where"]) - set(other["claims"]["where"])
    assert left_out == {"Table 2", "Section 4.1.2, Tables 3 and 4"}
    assert not other["scorecard"]["topic"].str.contains("Table 2|runtime ratios").any()
    assert not other["slips"]["where"].str.contains("Table 2").any()
    assert len(other["headlines"]) == len(own["headlines"]) - 1


def test_a_ratio_of_20_penalties_has_the_papers_denominator():
    change = "seconds_per_case = seconds_per_case / 9 ** ((method == 'lambda') & (grid_size == 20))"
    assert JUDGES["runtime_ratios"](falsified("timings", change)).verdict == HOLDS


def test_rounding_noise_in_equal_leverages_is_not_ranked():
    finding = JUDGES["extremes_are_influential"](
        falsified("multiple_cases", "leverage = 1 + 1e-14 * cooks_distance")
    )
    assert finding.evidence.endswith("with leverage of 0.00, 0.00 and 0.00.")


def test_a_choice_at_the_grids_edge_is_said_and_its_distance_not_quoted():
    results = falsified("gacv_choices", "lam = lam.mask((criterion == 'loo') & (replicate < 5), 9)")
    evidence = JUDGES["gacv_picks_another_penalty"](results).evidence
    assert "at the edge of our grid in 25% of replicates" in evidence
    assert "edge" not in JUDGES["gacv_picks_another_penalty"](IDEAL).evidence


@pytest.mark.parametrize(
    ("table", "change", "exhibit", "words"),
    [
        ("gacv_choices", "lam = 1", "fig02_loo_vs_gacv", "close at τ = 0.1"),
        ("flipped_cases", "loo_residual = -loo_residual", "fig04_flipped_residuals", "no more left-skewed"),
        ("flipped_cases", "scenario = 'b'", "fig04_flipped_residuals", "has 0 and 4"),
        ("grids", "exact_lam = 2.1", "fig05_grid_resolution", "over a grid step"),
        ("ridge_cases", "cooks_distance = 9 - abs(residual)", "fig08_ridge_influence", "second among the negative"),
        ("quantile_cases", "cooks_distance = residual", "fig09_quantile_influence", "a bold curve is highest at τ = 0.5"),
        ("quantile_cases", "cooks_distance = abs(residual)", "fig09_quantile_influence", "less influential at τ = 0.5"),
    ],
)  # fmt: skip
def test_a_caption_says_where_our_draw_differs(table, change, exhibit, words):
    def remark(results):
        return describe_draws(results, 0).set_index("exhibit")["remark"][exhibit]

    assert words in remark(falsified(table, change))
    assert words not in remark(IDEAL)
