"""A re-saved config gives the same study, or a message that names the cause."""

import pytest

from hydrotail import InputError
from hydrotail.config.loading import load_study

CLEAN = "title: Rivière\nseed: 7\nlevels:\n  gauges:\n    path: rain.csv\n    units: in\n"


def load(tmp_path, text, encoding="utf-8"):
    (tmp_path / "study.yaml").write_bytes(text.encode(encoding))
    return load_study(tmp_path / "study.yaml")


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (CLEAN, "utf-8-sig"),
        (CLEAN, "utf-16"),
        (CLEAN.replace("\n", "\r\n"), "utf-8"),
        (CLEAN.replace("\n", "\r"), "utf-8"),
        (CLEAN.replace(" ", "\xa0"), "utf-8"),
        (CLEAN.replace("è", "e\u0300"), "utf-8"),
        (CLEAN.replace("7", "'7'  # a comment"), "utf-8"),
        (f"```yaml\n---\n{CLEAN}```\n", "utf-8"),
    ],
)
def test_saved_forms_give_the_same_study(tmp_path, text, encoding):
    study = load(tmp_path, text, encoding)
    assert (study.title, study.seed, study.levels.gauges.units) == ("Rivière", 7, "in")
    assert study.levels.gauges.paths == [tmp_path / "rain.csv"]


def test_a_code_page_is_named(tmp_path):
    with pytest.raises(InputError, match=r"line 1: the text's encoding is not UTF-8\. Save it as UTF-8"):
        load(tmp_path, CLEAN, "cp1252")


LAUGHS = "a: &a0 [1, 1]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}, *a{n}]\n" for n in range(30))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "holds no settings"),
        (CLEAN + "seed: 8\n", "'seed' is set on line 2 and on line 7"),
        (CLEAN.replace("    units", "\tunits"), "line 6.*not tabs"),
        (CLEAN.replace("rain.csv", '"C:\\data\\q.csv"'), "line 5.*single quotation marks"),
        (CLEAN.replace("units", "Units"), "levels.gauges: The key 'Units' is unknown. Did you mean 'units'"),
        (CLEAN.replace("Rivière", ""), "title: It has no value"),
        (CLEAN.replace("Rivière", "2001-13-45"), "not valid YAML"),
        (CLEAN.replace("in\n", "in\n    encoding: klingon\n"), "encoding: 'klingon' is not an encoding"),
        (CLEAN.replace("rain.csv", "[a.csv, 5]"), "levels.gauges.path.1: Input is not a valid path.$"),
        pytest.param("a: " + "[" * 5000, "limit of 20 levels", id="deep"),
        pytest.param(LAUGHS, "limit of 100,000 values", id="aliases"),
        pytest.param("a: &a [*a]", "contains itself", id="recursive"),
        pytest.param("#" * 2_000_000, "limit of 1,000,000 bytes", id="large"),
    ],
)
def test_a_fault_is_named(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, text)


def test_merged_sources_and_station_lists_are_inputs_beside_the_config(tmp_path):
    study = load(
        tmp_path, CLEAN + "    merge:\n      - more.csv\n      - {path: b.dly, station_list: sites.txt}\n"
    )
    names = ["rain.csv", "more.csv", "b.dly", "sites.txt"]
    assert study.levels.gauges.files() == [str(tmp_path / name) for name in names]
