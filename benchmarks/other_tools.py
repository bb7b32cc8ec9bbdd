"""One warm run of `fig8-cycle` at 2,001 points: Coevo against libRoadRunner and XPPAUT, at equal error.

Error is the largest difference from a DOP853 reference, as a share of each column's largest magnitude.
Each rival runs Coevo's export, and the same equations in plain densities, with each of its methods at the
loosest tolerance that meets the goal: the limit of 1e-6, then Coevo's own error. Its fastest counts.
"""

import tempfile
from functools import partial
from pathlib import Path

import libsbml
import numpy as np
import roadrunner
import xpplab
from scipy.integrate import solve_ivp
from sympy import Symbol, lambdify, sympify

import coevo
from coevo.integration import get_engine
from measure import median_seconds, report

POINTS, ERROR_LIMIT, TARGET = 2001, 1e-6, 8
TOLERANCES = 10.0 ** np.arange(-3, -13.1, -0.25)
SCENARIO = coevo.load("fig8-cycle")
VALUES = {name.replace("_G", "g").lower(): value for name, value in SCENARIO.parameters.items()}
START = [SCENARIO[state] for state in SCENARIO.states]

# Model 2 as a user of these tools would type it.
NAMES = ("pred", "prey", "predtr", "preytr")
FIXED = {
    "va": "sigma^2+beta^2+tau^2",
    "vb": "beta^2+gamma^2",
    "a0": "alpha*tau/sqrt(va)",
    "r0": "rho*gamma/sqrt(vb)",
}
QUANTITIES = {
    "x": "theta+preytr-predtr",
    "a": "a0*exp(-x*x/(2*va))",
    "g": "r0*exp(-(preytr-phi)*(preytr-phi)/(2*vb))*(1-prey/k)",
}
RATES = (
    "pred*(e*a*prey-d)",
    "prey*(g-a*pred)",
    "sigmag*sigmag*e*a*prey*x/va",
    "betag*betag*(a*pred*x/va-g*(preytr-phi)/vb)",
)


def reference():
    values = list(VALUES.values())
    known = {name: Symbol(name) for name in (*NAMES, *VALUES)}
    for name, formula in (FIXED | QUANTITIES).items():
        known[name] = sympify(formula, locals=known)
    rates = lambdify(
        [[known[n] for n in (*NAMES, *VALUES)]], [sympify(r, locals=known) for r in RATES], "math"
    )
    times = np.linspace(0, SCENARIO.t_end, POINTS)
    return solve_ivp(
        lambda _, state: rates([*state, *values]),
        times[[0, -1]],
        START,
        "DOP853",
        times,
        rtol=1e-13,
        atol=1e-18,
    ).y


def plain_sbml():
    document = libsbml.SBMLDocument(3, 1)
    model = document.createModel()
    for name, value in (
        VALUES | dict(zip(NAMES, START, strict=True)) | dict.fromkeys(FIXED | QUANTITIES, 0)
    ).items():
        parameter = model.createParameter()
        parameter.setId(name)
        parameter.setValue(value)
        parameter.setConstant(name in VALUES or name in FIXED)
    for name, formula in FIXED.items():
        assignment = model.createInitialAssignment()
        assignment.setSymbol(name)
        assignment.setMath(libsbml.parseL3Formula(formula))
    for name, formula in (QUANTITIES | dict(zip(NAMES, RATES, strict=True))).items():
        rule = model.createRateRule() if name in NAMES else model.createAssignmentRule()
        rule.setVariable(name)
        rule.setMath(libsbml.parseL3Formula(formula))
    return libsbml.writeSBMLToString(document)


def plain_ode():
    lines = [f"par {name}={value}" for name, value in VALUES.items()]
    lines += [f"!{name}={formula}" for name, formula in FIXED.items()]
    lines += [f"{name}={formula}" for name, formula in QUANTITIES.items()]
    for name, rate, start in zip(NAMES, RATES, START, strict=True):
        lines += [f"{name}'={rate}", f"init {name}={start}"]
    options = f"@ total={SCENARIO.t_end}, dt={SCENARIO.t_end / (POINTS - 1)}, bound=1e30"
    return "\n".join([*lines, options, "done", ""])


def roadrunner_setups():
    """Each yields a name, and a function that sets a tolerance and returns the run to time."""
    forms = (("export", coevo.export(SCENARIO, "sbml"), SCENARIO.states), ("plain", plain_sbml(), NAMES))
    for form, sbml, names in forms:
        for method in ("CVODE BDF", "CVODE Adams"):
            runner = roadrunner.RoadRunner(sbml)
            runner.integrator.stiff = method.endswith("BDF")
            runner.timeCourseSelections = list(names)
            yield f"{method}, {form}", partial(_tuned_roadrunner, runner, form)


def _tuned_roadrunner(runner, form, tolerance):
    runner.integrator.relative_tolerance = tolerance
    runner.integrator.absolute_tolerance = tolerance * _absolute_share(form)

    def run():
        runner.reset()
        return np.asarray(runner.simulate(0, SCENARIO.t_end, POINTS)).T

    return run


def xppaut_setups(folder):
    exported = [f"{name}_1" for name in NAMES]
    for form, text, names in (
        ("export", coevo.export(SCENARIO, "xpp"), exported),
        ("plain", plain_ode(), NAMES),
    ):
        (folder / f"{form}.ode").write_text(text)
        for method in ("83dp", "5dp", "cvode"):
            model = xpplab.load(folder / f"{form}.ode").set(meth=method)
            yield f"{method}, {form}", partial(_tuned_xppaut, model, names, form)


def _tuned_xppaut(model, names, form, tolerance):
    model.set(tol=tolerance, atol=tolerance * _absolute_share(form))

    def run():
        result = model.run()
        return [result[name] for name in names]

    return run


def _absolute_share(form):
    # The predator dips to 2e-5, so in plain densities a small absolute tolerance pays.
    return 1e-4 if form == "plain" else 1


def error_of(run, truth):
    try:
        values = np.asarray(run())
    except RuntimeError:
        return np.inf
    if values.shape != truth.shape:
        return np.inf
    return float(np.max(np.abs(values - truth) / np.abs(truth).max(axis=1, keepdims=True)))


def main():
    truth = reference()
    runs = {("Coevo", get_engine().name): lambda: coevo.simulate(SCENARIO, POINTS).values}
    (ours,) = runs
    goals = {"within 1e-6": ERROR_LIMIT, "at Coevo's error": error_of(runs[ours], truth)}
    with tempfile.TemporaryDirectory() as folder:
        for words, goal in goals.items():
            rivals = {"libRoadRunner": roadrunner_setups(), "XPPAUT": xppaut_setups(Path(folder))}
            for tool, setups in rivals.items():
                for name, tuned in setups:
                    loosest = next((t for t in TOLERANCES if error_of(tuned(t), truth) <= goal), None)
                    if loosest is not None:
                        runs[tool, f"{words}: {name}, {loosest:.1e}"] = tuned(loosest)
        errors = {key: error_of(run, truth) for key, run in runs.items()}
        seconds = median_seconds(runs, rounds=10)

    for (tool, setup), taken in seconds.items():
        print(f"{tool:15}{setup:50}{1000 * taken:8.2f} ms   error {errors[tool, setup]:.1e}")
    if errors[ours] > ERROR_LIMIT:
        raise SystemExit(f"Coevo's own error is over {ERROR_LIMIT:g}.")
    for rival in ("libRoadRunner", "XPPAUT"):
        for words in goals:
            theirs = [t for (tool, setup), t in seconds.items() if tool == rival and words in setup]
            if theirs:
                report(f"Times as fast as {rival} {words}", min(theirs) / seconds[ours], at_least=TARGET)
            else:
                print(f"No setup of {rival} gave a result {words}.")


if __name__ == "__main__":
    main()
