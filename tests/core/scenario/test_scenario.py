import math
import pickle

import pytest

import coevo

PAIR, WEB = coevo.load("fig8-cycle"), coevo.load("specialists-and-generalist")


def test_ratios_set_the_genetic_sd_after_the_values_they_depend_on():
    assert PAIR.replace(speed_ratio=1.5, beta_G=0.2)["sigma_G"] == pytest.approx(0.3)
    assert PAIR.replace(heritability=0.36, sigma=0.5)["sigma_G"] == pytest.approx(0.3)
    assert WEB.replace({"speed_ratio[3]": 4})["sigma_G"] == pytest.approx((0.2, 0.2, 0.4))


def test_entries_count_from_one_in_any_letter_case():
    changed = WEB.replace({"D[2]": 0.3, "Alpha[3, 1]": 0.5, "PREY_2": 7, "T_END": 5})
    assert changed["d"] == (0.1, 0.3, 0.12)
    assert changed["alpha"] == ((0.12, 0.12), (0.12, 0.12), (0.5, 0.025))
    assert (changed.initial["prey"], changed.t_end) == ((100, 7), 5)
    assert coevo.load("apparent-left").replace({"theta[2]": 1})["theta"] == (-0.35, 1)


def test_the_lengths_of_the_start_set_the_size():
    grown = PAIR.replace(predator=[1, 2], d=[0.1, 0.2], speed_ratio=2)
    assert grown.states[:3] == ("predator_1", "predator_2", "prey_1")
    assert (grown["d"], grown["sigma_G"], grown["tau"]) == ((0.1, 0.2), 0.2, 0.05)


def test_a_scenario_is_an_immutable_value():
    with pytest.raises(AttributeError, match="replace"):
        PAIR.t_end = 5
    with pytest.raises(TypeError):
        PAIR.parameters["d"] = 1
    assert len({PAIR, PAIR.replace(d=0.025), pickle.loads(pickle.dumps(PAIR))}) == 1
    assert PAIR.replace(d=0.03) != PAIR


@pytest.mark.parametrize(
    ("scenario", "changes", "message"),
    [
        (PAIR, {"tau": 0}, r"tau = 0 .* above 0\. Try"),
        (PAIR, {"d": -1}, r"d = -1 .* 0 or more"),
        (PAIR, {"K": math.inf}, "finite"),
        (PAIR, {"e": math.nan}, "finite"),
        (PAIR, {"e": 10**400}, "finite"),
        (PAIR, {"d": "0.1"}, "not a number"),
        (PAIR, {"d": True}, "not a number"),
        (PAIR, {"sigmaG": 1}, "Did you mean 'sigma_G'"),
        (PAIR, {"t_end": 2e7}, "at most 10,000,000"),
        (PAIR, {"title": 3}, "not text"),
        (PAIR, {"prey": [1] * 11}, "from 1 to 10"),
        (PAIR, {"sigma_G": 0.1, "speed_ratio": 1}, "Keep one"),
        (PAIR, {"beta_G": 0, "speed_ratio": 1}, "beta_G, which is zero"),
        (WEB, {"d": [1, 2]}, "list of 3, one per predator"),
        (WEB, {"alpha": [1] * 6}, "3 row"),
        (WEB, {"d[4]": 1}, r"d\[1\] to d\[3\]"),
        (WEB, {"d[0]": 1}, "counting from 1"),
        (WEB, {"K": [5, -5]}, r"K\[2\] = -5"),
        (coevo.load("capacity-cycle"), {"delta": 0.25}, "Raise delta"),
        (coevo.load("intraguild"), {"predator": [1, 2, 3]}, "exactly 2"),
    ],
)
def test_bad_values_are_refused_with_rule_and_remedy(scenario, changes, message):
    with pytest.raises(coevo.InputError, match=message):
        scenario.replace(changes)
