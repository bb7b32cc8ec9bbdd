"""Making a live page. What it then does is tested in a browser."""

import pytest

import coevo
from coevo import InputError
from coevo_app.live_page import live_page
from support.pages import Offline


@pytest.mark.slow
def test_the_export_menu_gives_one_file_that_needs_nothing_else():
    def downloads():
        return [(file, buffers) for message, buffers in page.sent for file in message.get("downloads", ())]

    with Offline("lotka-volterra") as page:
        page.act("export:live").until(downloads)
        ((file, buffers),) = downloads()
        assert "Making the live page" not in page.text
    text = buffers[file["buffer"]].decode()
    assert file["name"].endswith("-live.html") and len(text) <= 3e6
    assert "default-src 'none'" in text
    assert text.count("</script") == text.count("<script") == 4


def test_a_run_that_does_not_finish_is_refused():
    exploding = coevo.load("lotka-volterra").replace(predator=0, r=1.5, t_end=1000)
    with pytest.raises(InputError, match="must open on a run that finishes"):
        live_page(exploding)
