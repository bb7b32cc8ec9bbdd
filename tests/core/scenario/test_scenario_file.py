import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import coevo
from coevo.limits import MAX_SCENARIO_BYTES
from coevo.scenario.file import dumps, loads
from coevo.scenario.scenario import values_of
from coevo.text import decode, parse_number
from support.strategies import scenarios

SCENARIO = coevo.load("lotka-volterra").replace(title="Räuber – Beute, « l’été »")
TEXT = dumps(SCENARIO)


@settings(max_examples=60)
@given(scenarios())
def test_a_file_gives_back_the_scenario_exactly(scenario):
    again = loads(dumps(scenario).encode())
    assert again == scenario
    assert values_of(again).tobytes() == values_of(scenario).tobytes()


@pytest.mark.parametrize("name", coevo.presets())
def test_each_preset_survives_saving(name, tmp_path):
    coevo.save(coevo.load(name), tmp_path / "mine.toml")
    assert coevo.load(tmp_path / "mine.toml") == coevo.load(name.upper())


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
def test_as_notepad_saves_it(encoding, line_end):
    assert loads(TEXT.replace("\n", line_end).encode(encoding)) == SCENARIO


def test_names_match_in_any_letter_case():
    shouted = re.sub(r"(?m)^\[?\w+|lotka-volterra", lambda name: name[0].upper(), TEXT)
    assert "[PARAMETERS]" in shouted
    assert loads(shouted) == SCENARIO


def test_one_stray_byte_does_not_spoil_the_other_letters():
    assert decode("ä ö ".encode() + "é".encode("cp1252")) == ("ä ö é", True)


@pytest.mark.parametrize(
    ("title", "encoding"),
    [("Рысь и заяц", "cp1251"), ("捕食者", "gbk"), ("オオヤマネコ表", "cp932"), ("Ryś i zając", "cp1250")],
)
def test_another_code_page_is_refused_unless_only_comments_use_it(title, encoding):
    plain = SCENARIO.replace(title="")
    with pytest.raises(coevo.InputError, match=r"Line 3 .* code page .* UTF-8"):
        loads(dumps(plain.replace(title=title)).encode(encoding))
    assert loads(f"# {title}\n{dumps(plain)}".encode(encoding)) == plain


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (TEXT, " \n", "is empty"),
        ("format = 1", "format = 3\nnovelty = 3", "format = 3.* newer Coevo"),
        ("format = 1", "", "no format"),
        ("format = 1", "```toml\nformat = 1", "backticks"),
        ("format = 1", "{\\rtf1\\ansi format = 1", "rich text"),
        ("format = 1", "format = 1\nFORMAT = 1", "format twice"),
        ("format = 1", 'format = 1\nnotes = "C:\\Users"', "backslash"),
        ('"lotka-volterra"', "“lotka-volterra”", "curly quotes"),
        ('"lotka-volterra"', "lotka-volterra", "in double quotes"),
        ("lotka-volterra", "lotka-voltera", "Did you mean 'lotka-volterra'"),
        ("t_end", "tend", "Did you mean 't_end'"),
        ("t_end = 100.0", "t_end = 1e8", "at most 10,000,000"),
        ("r = 0.55", "r = 0,55", "decimals with a point"),
        ("r = 0.55", "r = .55", "digit before"),
        ("r = 0.55", "r =\u00a00.55", "special space"),
        ("r = 0.55", 'r = "0.55"', "without quotes"),
        ("r = 0.55", "r = \"__import__('os')\"", "not a number"),
        ("r = 0.55", "r = nan", "finite"),
        ("r = 0.55", "r = -1", "0 or more"),
        ("r = 0.55", "r = 0.55\nR = 0.6", "both set the same value"),
        ("r = 0.55", "r = " + "[" * 5000, "not valid TOML"),
        ("r = 0.55", "r = " + "9" * 5000, "not valid TOML"),
        ("r = 0.55", "", r"r \(the prey growth rate\) is missing"),
        ("alpha", "alfa", "Did you mean 'alpha'"),
        ("[initial]", "", "no initial"),
        ("[initial]", "[initial]\nK = 5", r"belongs under \[parameters\]"),
    ],
    ids=lambda text: text[:24],
)
def test_a_mistake_is_named(old, new, cause):
    with pytest.raises(coevo.InputError, match=cause) as refusal:
        loads(TEXT.replace(old, new).encode())
    assert len(str(refusal.value)) < 400


@settings(max_examples=200)
@given(
    st.integers(0, TEXT.count("\n") - 1),
    st.sampled_from(
        ["[]", "[[]]", "[1, [2]]", "{}", "{a = 1}", "true", "2024-01-01", '""', "inf", "-0.0", "[[1]]"]
    ),
)
def test_a_value_of_any_type_gives_a_scenario_or_a_message(line, value):
    lines = TEXT.splitlines()
    lines[line] = f"{lines[line].partition('=')[0].strip('[] ')} = {value}"
    try:
        scenario = loads("\n".join(lines))
    except coevo.InputError:
        return
    assert loads(dumps(scenario)) == scenario


def test_the_size_limit(tmp_path):
    path, content = tmp_path / "padded.toml", TEXT.encode()
    path.write_bytes(content.ljust(MAX_SCENARIO_BYTES))
    assert coevo.load(path) == SCENARIO
    path.write_bytes(content.ljust(MAX_SCENARIO_BYTES + 1))
    with pytest.raises(coevo.InputError, match="limit of 1 MB"):
        coevo.load(path)


def test_paths_that_lead_to_no_scenario(tmp_path):
    (tmp_path / "mine.toml.txt").write_text(TEXT, encoding="utf-8")
    (tmp_path / "picture.toml").write_bytes(b"\x89PNG\0" + bytes(range(1, 200)))
    causes = {"mine.toml": r"there is .*mine\.toml\.txt", "picture.toml": "not text", "": "cannot be read"}
    for name, cause in causes.items():
        with pytest.raises(coevo.InputError, match=cause):
            coevo.load(tmp_path / name)
    with pytest.raises(coevo.InputError, match="Did you mean 'fig8-cycle'"):
        coevo.load("fig8-cycel")


@pytest.mark.parametrize("typed", ["-0.25", " -0,25 ", "−.25", "-2,5E-1", "－０．２５"])
def test_typed_numbers(typed):
    assert parse_number(typed, "theta") == -0.25


@pytest.mark.parametrize("typed", ["", "nan", "1/4", "1_0", "1.2.3", "1,000", "2²"])
def test_what_is_not_plainly_a_number_is_refused(typed):
    with pytest.raises(coevo.InputError, match="theta = "):
        parse_number(typed, "theta")
