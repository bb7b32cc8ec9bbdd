from coevo_app.paths import NOTEBOOKS
from coevo_app.warmup import FIRST_PRESET


def test_the_warm_up_draws_the_preset_that_the_dashboard_opens_on():
    assert f'explore(\\"{FIRST_PRESET}\\")' in (NOTEBOOKS / "dashboard.ipynb").read_text("utf-8")
