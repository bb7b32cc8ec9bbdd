import numpy as np
import pytest

import coevo
from coevo.analysis.fit import Observations, guess_columns, split_names, suggestion_of
from coevo.analysis.fit.rhythm import rhythms
from coevo.data.read import parse_data
from support.simulated_data import EXAMPLE_TRUTH, SAMPLE_FILES, public_data, simulated_csv

LOTKA = coevo.load("lotka-volterra")
EVERYTHING = "r,alpha,e,d,predator_1,prey_1"
EXAMPLE_COLUMNS = {"simulated predator": "predator_1", "simulated prey": "prey_1"}


def simulated(scenario, times, states, noise, seed=0):
    columns = {state: state for state in states}
    return parse_data(simulated_csv(scenario, times, columns, noise, seed, digits=12).encode()), columns


def prey_alone(counts):
    """With no predator, ln N is a straight line in time, and the fit is a linear regression."""
    text = "t,N\n" + "".join(f"{time},{count}\n" for time, count in counts)
    return LOTKA.replace(predator=0), parse_data(text.encode()), {"N": "prey"}, ["r", "prey_1"]


def test_values_and_errors_are_those_of_linear_regression(engine):
    times = np.array([0, 1, 1, 2, 4, 7, 8, 8.5])
    logs = 1 + 0.3 * times + 0.1 * np.random.default_rng(0).standard_normal(8)
    result = coevo.fit(*prey_alone(zip(times + 1990, np.exp(logs), strict=True)))
    (slope, height), covariance = np.polyfit(times, logs, 1, cov=True)
    assert list(result.values.values()) == pytest.approx([slope, np.exp(height)], rel=1e-6)
    errors = np.sqrt(np.diag(covariance)) * [1, np.exp(height)]
    assert list(result.errors.values()) == pytest.approx(errors, rel=1e-4)
    assert result.residuals["N"] == pytest.approx(logs - height - slope * times, abs=1e-6)
    assert result.rmse == pytest.approx(np.sqrt(np.mean(result.residuals["N"] ** 2)))
    assert (result.scenario.t_end, result.scenario["r"], result.warnings) == (8.5, result.values["r"], ())


def test_the_example_gives_back_its_true_values(engine):
    result = coevo.fit(LOTKA, coevo.read_data("example"), EXAMPLE_COLUMNS, EVERYTHING)
    for name, truth in EXAMPLE_TRUTH.items():
        assert abs(result.values[name] - truth) < 2 * result.errors[name] < 0.3 * truth
    assert result.warnings == ()


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.slow
def test_the_answer_does_not_depend_on_a_good_guess(seed):
    data, factors = coevo.read_data("example"), 10 ** np.random.default_rng(seed).uniform(-1, 1, 6)
    guess = LOTKA.replace({n: LOTKA[n] * factor for n, factor in zip(EXAMPLE_TRUTH, factors, strict=True)})
    near, far = (
        coevo.fit(s, data, EXAMPLE_COLUMNS, EVERYTHING) for s in (LOTKA.replace(EXAMPLE_TRUTH), guess)
    )
    assert far.values == pytest.approx(near.values, rel=1e-3)


def test_evolution_is_recovered_from_densities_alone():
    truth = coevo.load("fig8-cycle")
    data, columns = simulated(truth, np.linspace(0, 2000, 101), truth.states[:2], 0.1)
    result = coevo.fit(
        truth.replace(speed_ratio=1.6, d=0.04, alpha=0.03), data, columns, "speed_ratio,d,alpha"
    )
    assert result.values == pytest.approx({"speed_ratio": 1.3, "d": 0.025, "alpha": 0.05}, rel=0.02)


def test_traits_and_signed_values_can_be_fitted():
    truth = coevo.load("fig8-focus").replace(theta=-0.05, prey_trait=-0.2)
    data, columns = simulated(truth, np.linspace(0, 200, 41), truth.states, 0)
    result = coevo.fit(truth.replace(theta=0.1, prey_trait=0), data, columns, ["THETA", "prey_trait"])
    assert result.values == pytest.approx({"theta": -0.05, "prey_trait_1": -0.2}, rel=1e-5)


@pytest.mark.slow
def test_each_species_gets_its_own_value_and_zero_can_be_left_or_reached():
    truth = coevo.load("competition-coexistence").replace(alpha_21=0)
    data, columns = simulated(truth, np.arange(30), truth.states, 0)
    result = coevo.fit(truth.replace(K=50, alpha_12=0, alpha_21=1), data, columns, "K,alpha_12,alpha_21")
    assert result.values == pytest.approx({"K[1]": 100, "K[2]": 80, "alpha_12": 0.5, "alpha_21": 0}, abs=1e-3)


@pytest.mark.parametrize("unit", [1e-6, 1, 1e6])
@pytest.mark.parametrize("scale", ["log", "linear"])
def test_an_absent_capacity_can_be_fitted_in_any_unit(unit, scale):
    truth = LOTKA.replace(K=150 * unit, alpha=0.028 / unit, predator=6 * unit, prey=34 * unit)
    data, columns = simulated(truth, np.arange(20), truth.states, 0)
    result = coevo.fit(LOTKA, data, columns, f"{EVERYTHING},K", scale=scale)
    assert result.values == pytest.approx({name: truth[name] for name in result.values}, rel=1e-4)
    assert result.warnings == ()


@pytest.mark.slow
def test_a_warning_names_the_values_that_the_data_cannot_tell_apart(engine):
    # The prey feel only alpha * M, and M grows only by e * alpha.
    data, columns = simulated(LOTKA, np.arange(25), ["prey_1"], 0.02)
    result = coevo.fit(LOTKA, data, columns, "alpha,e,d,predator_1")
    assert [name for name, error in result.errors.items() if error == np.inf] == ["alpha", "e", "predator_1"]
    (warning,) = result.warnings
    assert "cannot tell alpha, e and predator_1 apart" in warning


def test_a_value_with_no_effect_is_named_and_left_alone():
    *arguments, _ = prey_alone([(0, 34), (1, 50), (2, 70), (3, 110)])
    result = coevo.fit(*arguments, "r,d")
    assert result.values["d"] == pytest.approx(LOTKA["d"])
    assert "say nothing about d" in result.warnings[0]


def test_a_poor_fit_says_so():
    result = coevo.fit(LOTKA.replace(r=3), coevo.read_data("example"), EXAMPLE_COLUMNS, "prey_1")
    assert "explains only" in result.warnings[-1]


def test_zeros_and_gaps_are_left_out_of_a_log_fit():
    counts = [(0, 2), (1, 4.2), (2, 7.7), (4, 33)]
    with_zero = prey_alone([*counts, (3, 0), (5, "")])
    result = coevo.fit(*with_zero)
    assert result.values == pytest.approx(coevo.fit(*prey_alone(counts)).values)
    assert np.isnan(result.residuals["N"]).tolist() == [False, False, False, True, False, True]
    assert "Left out 1 zero in 'N'" in result.warnings[0]
    linear = coevo.fit(*with_zero, scale="linear")
    assert linear.residuals["N"][3] == pytest.approx(
        -linear.values["prey_1"] * np.exp(3 * linear.values["r"])
    )


def test_progress_rises_to_one_and_can_cancel():
    arguments, shares = (LOTKA, coevo.read_data("example"), EXAMPLE_COLUMNS, "r,d"), []
    coevo.fit(*arguments, progress=shares.append)
    assert (shares == sorted(shares), len(shares) > 20, shares[-1]) == (True, True, 1)

    def cancel(share):
        if share > 0.1:
            raise ValueError("cancelled")

    with pytest.raises(ValueError, match="cancelled"):
        coevo.fit(*arguments, progress=cancel)


@pytest.mark.parametrize(
    ("counts", "columns", "free", "cause"),
    [
        ([1, 2, 3], {"M": "prey"}, "r", "Unknown column"),
        ([1, 2, 3], {"N": "pray_1"}, "r", "Did you mean 'prey_1'"),
        ([1, 2, 3], {"N": "prey", "n": "predator"}, "r", "matched twice"),
        ([1, 2, 3], {}, "r", "No column is matched"),
        ([1, 2, 3], {"N": "prey"}, "alfa", "Did you mean 'alpha'"),
        ([1, 2, 3], {"N": "prey"}, "", "0 values were chosen"),
        ([1, 2, 3], {"N": "prey"}, "r,K,prey", "3 values cannot be fitted to 3 counts"),
        ([1, 2, 3], {"N": "predator"}, "d", "predator_1 starts at 0"),
        ([1, -999, 3], {"N": "prey"}, "r", "-999 at time 1"),
        ([0, 0, 0], {"N": "prey"}, "r", "only zeros"),
    ],
)
def test_refusals(counts, columns, free, cause):
    with pytest.raises(coevo.InputError, match=cause):
        coevo.fit(*prey_alone(enumerate(counts))[:2], columns, free)


def test_two_names_for_one_value_are_refused():
    with pytest.raises(coevo.InputError, match="both set the same value"):
        coevo.fit(
            coevo.load("fig8-cycle"), coevo.read_data("example"), EXAMPLE_COLUMNS, "sigma_G,speed_ratio"
        )


def test_a_comma_inside_an_entry_does_not_split_it():
    assert split_names("r, alpha[1,2],d[2] prey_1") == ["r", "alpha[1,2]", "d[2]", "prey_1"]


@pytest.mark.slow
def test_lynx_and_hare(engine):
    data = coevo.read_data(public_data("hudson-bay-lynx-hare.csv"))
    result = coevo.fit(LOTKA, data, {"Lynx": "predator_1", "Hare": "prey_1"}, EVERYTHING)
    found = [f"{value:.4g}" for value in (*list(result.values.values())[:4], result.rmse)]
    assert found == ["0.5402", "0.02717", "0.8722", "0.7964", "0.2192"]


@pytest.mark.slow
def test_gause_from_each_competition_preset():
    data = coevo.read_data(public_data("gause-paramecium-mixture.csv"))
    columns = dict(zip(data.columns, ("species_1", "species_2"), strict=True))
    first, *others = (
        coevo.fit(coevo.load(f"competition-{name}"), data, columns, "r,K,alpha_12,alpha_21,species")
        for name in ("coexistence", "dominance", "priority")
    )
    assert [other.rmse for other in others] == pytest.approx([first.rmse] * 2, rel=1e-6)
    assert "cannot tell K[1] and alpha_12 apart" in first.warnings[0]
    # As Gause found, Paramecium aurelia wins.
    late = coevo.simulate(first.scenario, times=[1000])
    assert late["species_1"][0] < 1 < late["species_2"][0]


@pytest.mark.parametrize("name", ["r-row-names", "two-clocks", "two-clocks-second-longer", "year-month"])
def test_rates_are_right_however_the_time_is_given(name):
    data = coevo.read_data(SAMPLE_FILES / f"{name}.csv")
    result = coevo.fit(LOTKA, data, guess_columns(LOTKA, data), EVERYTHING)
    assert (result.values["r"], result.values["d"]) == pytest.approx((0.6, 0.6), rel=0.01)
    assert ["a guess" in warning for warning in result.warnings] == [True] * (name != "year-month")


@pytest.mark.slow
def test_a_slow_start_does_not_hide_the_cycle():
    data = coevo.read_data(SAMPLE_FILES / "slow-start-cycles.csv")
    result = coevo.fit(LOTKA, data, {"prey": "prey", "predator": "predator"}, EVERYTHING)
    assert round(result.rmse, 4) <= 0.3721
    assert (result.values["r"], result.values["d"]) == pytest.approx((1.69, 1.08), abs=0.005)
    assert "follows the counts' cycle" in result.warnings[-1]


@pytest.mark.slow
def test_veilleux():
    data = coevo.read_data(public_data("veilleux-paramecium-didinium.csv"))
    result = coevo.fit(LOTKA, data, guess_columns(LOTKA, data), EVERYTHING)
    assert (result.values["r"], result.values["d"]) == pytest.approx((1.47, 1.20), abs=0.02)


@pytest.mark.parametrize("period", [3.3, 7, 15])
def test_the_main_period_is_found_at_uneven_times(period):
    random = np.random.default_rng(0)
    times = np.sort(random.uniform(0, 50, 80))
    counts = np.exp(np.sin(2 * np.pi * times / period) + 0.5 * random.standard_normal(80))
    (main,) = rhythms(Observations(*prey_alone(zip(times, counts, strict=True))[:3], "log"), 1)
    assert main.period == pytest.approx(period, rel=0.03)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("start", "swap", "words"),
    [("fig8-cycle", False, "predation suits"), ("lotka-volterra", True, "swapped")],
)
def test_a_model_that_suits_is_suggested(start, swap, words):
    columns = dict(zip(EXAMPLE_COLUMNS, sorted(EXAMPLE_COLUMNS.values(), reverse=swap), strict=True))
    result = coevo.fit(coevo.load(start), coevo.read_data("example"), columns, "alpha,e,d,predator,prey")
    better = suggestion_of(result)
    assert words in result.warnings[-1]
    assert better.candidate.columns == EXAMPLE_COLUMNS
    assert better.fit.values == pytest.approx(EXAMPLE_TRUTH, rel=0.15)


@pytest.mark.slow
def test_nothing_is_suggested_for_noise():
    counts = np.exp(3 + 0.5 * np.random.default_rng(1).standard_normal(40))
    result = coevo.fit(*prey_alone(enumerate(counts)))
    assert ("explains only" in result.warnings[-1], suggestion_of(result)) == (True, None)


@pytest.mark.parametrize(
    ("preset", "header", "states"),
    [
        ("lotka-volterra", "Paramecium,Didinium", "prey_1 predator_1"),
        ("lotka-volterra", "Unknown,Didinium", "prey_1 predator_1"),
        ("lotka-volterra", "Lynx,Unknown", "predator_1 prey_1"),
        ("lotka-volterra", "temperature,A,B", "- prey_1 predator_1"),
        ("lotka-volterra", "prey sd,prey,predator", "- prey_1 predator_1"),
        ("lotka-volterra", "A", "prey_1"),
        ("fig8-cycle", "prey trait,wolves,moose", "prey_trait_1 predator_1 prey_1"),
        ("competition-priority", "Paramecium caudatum,Paramecium aurelia", "species_1 species_2"),
        ("rosenzweig-macarthur", "Lynx pelts,Hare (thousands)", "lynx hare"),
        ("rosenzweig-macarthur", "Didinium,Paramecium", "lynx hare"),
        ("chemostat", "b,n,algae", "b n c"),
        ("crabs-and-snails", "Crabs,shell size,Snails", "predator_1 prey_trait_1 prey_1"),
        ("food-chain", "A,B,C", "x y z"),
        ("moving-optimum", "birds,x", "N x"),
    ],
)
def test_columns_are_guessed(preset, header, states):
    rows = [",".join(row.split()[: header.count(",") + 2]) for row in ("0 900 80 7", "1 950 70 9")]
    data = parse_data("\n".join([f"day,{header}", *rows]).encode())
    guess = guess_columns(coevo.load(preset), data)
    assert [guess.get(column, "-") for column in data.columns] == states.split()
