import pytest
from axe_playwright_python.sync_playwright import Axe

from support.pages import link_to, open_tab
from support.simulated_data import EXAMPLE_TRUTH, example_csv


@pytest.mark.slow
def test_upload_fit_apply_and_reload(browser, server):
    text = example_csv().replace("simulated prey", "<b>prey</b>").replace(",", ";").replace(".", ",")

    def choose_file(name, content):
        tab.control("data-file").set_input_files({"name": name, "mimeType": "text/csv", "buffer": content})

    with open_tab(browser, server.url + link_to("lotka-volterra", tab="data")) as tab:
        choose_file("counts.csv", text.encode("utf-16"))
        tab.click("data-fit").click("data-apply").settled()
        assert tab.scenario["alpha"] == pytest.approx(EXAMPLE_TRUTH["alpha"], rel=0.1)
        assert "<b>prey</b>" in tab.control("plot:data").locator(".legendtext").all_text_contents()
        violations = Axe().run(tab.page).response["violations"]
        assert not [fault["id"] for fault in violations if fault["impact"] in ("serious", "critical")]

        choose_file("broken.csv", b"nothing to see")
        tab.page.get_by_text("no rows with a time and a count").wait_for()
        tab.page.reload()
        tab.page.get_by_text("counts.csv").wait_for()
        assert len(tab.settled().traces("data")[-1]["x"]) == 31
