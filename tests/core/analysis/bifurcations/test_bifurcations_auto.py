"""Bifurcation diagrams against AUTO, on equations written out here and not taken from Coevo."""

import numpy as np
import pytest

import coevo

xpplab = pytest.importorskip("xpplab")

# Densities are logarithms, and time is in hundreds so that AUTO's steps in the period stay few.
MODEL_2 = """
par ratio={ratio}, bg={beta_G}, d={d}, e={e}, rho={rho}
va=0.25^2+0.25^2+0.05^2
vb=0.25^2+0.3^2
x=0.1+n-m
a=0.05*0.05/sqrt(va)*exp(-x^2/(2*va))
g=rho*0.3/sqrt(vb)*exp(-n^2/(2*vb))*(1-exp(v)/225)
u'=100*(e*a*exp(v)-d)
v'=100*(g-a*exp(u))
m'=100*(ratio*bg)^2*e*a*exp(v)*x/va
n'=100*bg^2*(a*exp(u)*x/va-g*n/vb)
init u={u}, v={v}, m=0.1, n=0
done
"""
APPARENT = """
par sg={sigma_G}, sig={sigma}
va=sig^2+0.1^2
a1=0.02*0.1/sqrt(va)*exp(-(m+{theta})^2/(2*va))
a2=0.02*0.1/sqrt(va)*exp(-(m-{theta})^2/(2*va))
u'=0.5*(a1*exp(v)+a2*exp(w))-0.5
v'=0.2*(1-exp(v)/500)-a1*exp(u)
w'=0.1*(1-exp(w)/500)-a2*exp(u)
m'=-sg^2*0.5*(a1*exp(v)*(m+{theta})+a2*exp(w)*(m-{theta}))/va
init u={u}, v={v}, w={w}, m={m}
done
"""
TIGHT = {"epsl": 1e-10, "epsu": 1e-10, "epss": 1e-9, "dsmin": 1e-7, "nmax": 2000, "normmax": 1e4, "itmx": 20}


@pytest.fixture
def auto_for(tmp_path):
    def load(text, scenario, **more):
        rest = next(e.state for e in coevo.equilibria(scenario) if e.kind == "coexistence")
        densities = [value for name, value in rest.items() if "trait" not in name]
        start = dict(zip("uvw", np.log(densities).tolist(), strict=False), m=rest["predator_trait_1"])
        path = tmp_path / "model.ode"
        path.write_text(text.lstrip().format(**{**scenario.parameters, **start, **more}))
        return xpplab.load(path).auto

    return load


def values_of(diagram, kind):
    return [point.value for point in diagram.points if point.type == kind]


def theirs(diagram, kind):
    return sorted(point.value for point in diagram.special(kind))


def test_figure_8_has_autos_hopf_point_periods_and_multipliers(auto_for):
    scenario = coevo.load("fig8-cycle")
    auto = auto_for(MODEL_2, scenario, ratio=2)
    rest = auto.equilibria("ratio", ds=-0.01, dsmax=0.02, parmin=1, parmax=2.1, **TIGHT)
    last = auto.continue_from(rest.first("HB"), "periodic", ds=0.01, dsmax=0.1, ntst=80)[-1]

    diagram = coevo.bifurcations(scenario, "speed_ratio", last.value, 2, samples=0)
    assert values_of(diagram, "hopf") == pytest.approx(theirs(rest, "HB"), abs=1e-6)
    (cycle,) = [branch for branch in diagram.branches if branch.kind == "cycle"]
    assert last.value < 1.05
    assert cycle.period[-1] == pytest.approx(100 * last.period, rel=1e-6)
    assert cycle.maximum["prey_1"][-1] == pytest.approx(np.exp(last.umax["V"]), rel=1e-3)
    assert cycle.multiplier[-1] == pytest.approx(np.sort(np.abs(last.multipliers))[-2], abs=1e-4)


def test_a_subcritical_hopf_point_has_autos_cycle_folds(auto_for):
    scenario = coevo.load("two-attractors-large")
    auto = auto_for(MODEL_2, scenario, ratio=1.2)
    rest = auto.equilibria("ratio", ds=-0.01, dsmax=0.02, parmin=0.75, parmax=1.3, **TIGHT)
    cycles = auto.continue_from(rest.first("HB"), "periodic", ds=0.01, dsmax=0.05, ntst=100)

    diagram = coevo.bifurcations(scenario, "speed_ratio", 0.75, 1.2, samples=0)
    assert len(theirs(cycles, "LP")) == 3
    assert values_of(diagram, "cycle-fold") == pytest.approx(theirs(cycles, "LP"), abs=1e-6)
    assert values_of(diagram, "torus") == pytest.approx(theirs(cycles, "TR"), abs=1e-5)


def test_apparent_competition_has_autos_hopf_points_and_period_doubling(auto_for):
    scenario = coevo.load("apparent-chaos")
    auto = auto_for(APPARENT, scenario.replace(sigma_G=0.03), theta=0.32)
    rest = auto.equilibria("sg", ds=0.002, dsmax=0.005, parmin=0.02, parmax=0.15, **TIGHT)
    cycles = auto.continue_from(rest.first("HB"), "periodic", ds=0.01, dsmax=0.5, ntst=80)

    diagram = coevo.bifurcations(scenario, "sigma_G", 0.03, 0.15, samples=0)
    assert values_of(diagram, "hopf") == pytest.approx(theirs(rest, "HB"), abs=1e-8)
    assert values_of(diagram, "cycle-fold") == pytest.approx(theirs(cycles, "LP"), abs=1e-6)
    assert values_of(diagram, "torus") == pytest.approx(theirs(cycles, "TR"), abs=1e-6)
    # AUTO does not label this period doubling, but its multipliers pass through −1 there.
    (doubling,) = values_of(diagram, "period-doubling")
    near = sorted(cycles, key=lambda point: abs(point.value - doubling))[:4]
    flips = [np.prod(1 + point.multipliers).real for point in near]
    assert np.polyfit(flips, [point.value for point in near], 3)[-1] == pytest.approx(doubling, abs=1e-5)


def test_alternative_states_have_autos_folds(auto_for):
    scenario = coevo.load("apparent-left")
    auto = auto_for(APPARENT, scenario.replace(sigma=0.3), theta=0.35)
    rest = auto.equilibria("sig", ds=-0.01, dsmax=0.02, parmin=0.1, parmax=0.4, **TIGHT)

    diagram = coevo.bifurcations(scenario, "sigma", 0.1, 0.3, samples=0)
    (main,) = [k for k, b in enumerate(diagram.branches) if len(b.species) == 3 and b.values.max() == 0.3]
    folds = [point.value for point in diagram.points if point.type == "fold" and point.places[0][0] == main]
    assert len(folds) == 2
    assert folds == pytest.approx(theirs(rest, "LP"), abs=1e-8)
