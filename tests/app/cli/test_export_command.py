import pytest

import coevo


def test_export_applies_settings(cli):
    code, out, _ = cli("export", "fig8-cycle", "--format", "XPP", "--set", "d=0,03")
    assert (code, out) == (0, coevo.export(coevo.load("fig8-cycle").replace(d=0.03), "xpp"))


def test_the_suffix_of_the_output_gives_the_format(cli, tmp_path):
    assert cli("export", "fig8-cycle", "-o", tmp_path / "model.XML")[0] == 0
    assert "<sbml" in (tmp_path / "model.XML").read_text(encoding="utf-8")


@pytest.mark.slow
def test_html_is_the_live_page(cli, tmp_path):
    assert (
        cli("export", "lotka-volterra", "--set", "title=Hares & lynx", "-o", tmp_path / "page.html")[0] == 0
    )
    text = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert text.lower().startswith("<!doctype html")
    assert "Hares &amp; lynx" in text


def test_a_missing_or_unknown_format_writes_nothing(cli, tmp_path):
    for extra in ((), ("--format", "matlab")):
        code, _, error = cli("export", "fig8-cycle", "-o", tmp_path / "model.m", *extra)
        assert code == 2
        assert "sbml" in error
        assert "html" in error
    assert not list(tmp_path.iterdir())
