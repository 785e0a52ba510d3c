import openpyxl
import pytest

import qplan
from tests.models.processes.running import close


def run(folder, text, keys="probabilities: {file: m.csv}"):
    (folder / "m.csv").write_text(text, encoding="utf-8")
    (folder / "chain.yaml").write_text(f"model: markov-chain\n{keys}\n", encoding="utf-8")
    return qplan.run(folder / "chain.yaml").table


@pytest.mark.parametrize(
    ("text", "first"),
    [
        (",a,b\na,0.2,0.8\nb,0.6,0.4\n", "a"),
        ("from,b,a\na,0.8,0.2\nb,0.4,0.6\n", "a"),
        ("Made-up weather\nstate;a;b\na;0,2;0,8\nb;0,6;0,4\n", "a"),
        ("a,b\n20%,80%\n3/5,2/5\n", "a"),
        ("a,0.2,0.8\nb,0.6,0.4\n", "a"),
        ('"a","b"\n"a",0.2,0.8\n"b",0.6,0.4\n', "a"),
        ("0.2,0.8\n0.6,0.4\n", "0"),
        (",1,2\n1,0.2,0.8\n2,0.6,1 - 0.6\n", "1"),
        ("from,to,p\na,a,0.2\na,b,0.8\nb,a,0.6\nb,b,0.4\n", "a"),
        ("a,a,0.2\na,b,0.8\nb,a,0.6\nb,b,0.4\n", "a"),
        ("1,1,0.2\n1,2,0.8\n2,1,0.6\n2,2,0.4\n", "1"),
        (",a,b,c\na,0.2,0.8,\nb,0.6,0.4,\nc,,1,\n", "a"),
    ],
)
def test_each_layout_gives_the_same_chain(tmp_path, text, first):
    assert run(tmp_path, text)[f"{first}.probability"][0] == close(3 / 7)


def test_a_generator_with_a_unit(tmp_path):
    keys = "rates: {file: m.csv, unit: /h}\ninitial: up\nreport_unit: min\nmetrics: {t: mean_time_to(down)}"
    assert run(tmp_path, ",up,down\nup,-2,2\ndown,5,-5\n", keys)["t"][0] == close(30)


def test_cells_may_use_vars(tmp_path):
    keys = "rates: {file: m.csv}\nvars: {fail: 1}\nsweep: {fail: [1, 3]}"
    found = run(tmp_path, "from,to,rate\nup,down,fail\ndown,up,1\n", keys)
    assert list(found["down.probability"]) == close([0.5, 0.75])


def test_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    for line in ([None, "a", "b"], ["a", 0.2, 0.8], ["b", 0.6, 0.4]):
        book.active.append(line)
    book.save(tmp_path / "m.xlsx")
    assert run(tmp_path, "", "probabilities: {file: m.xlsx}")["a.probability"][0] == close(3 / 7)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (",a,b\na,0.2,0.8\nb,0.6,0.5\n", "m.csv:3: error: the probabilities from 'b' sum to 1.1"),
        (",a,b\na,0.2,0.6\nb,0.8,0.4\n", "swap rows and columns"),
        (",a,b\na,0.2,0.8\nb,0.6,lots\n", "m.csv:3:7: error: row 3, column 'b': 'lots' is not a number"),
        (",a,b\na,1.2,-0.2\nb,0.6,0.4\n", "m.csv:2:7: error: the probability from 'a' to 'b' is negative"),
        (",a,c\na,0.2,0.8\nb,0.6,0.4\n", "'c' has a column but no row"),
        ("0.2,0.8\n0.6,0.4\n0.5,0.5\n", "not square"),
        ("from,to,p\na,b,1\n", "'b' is a state that has no row"),
        ("from,to,p\na,a,0.5\na,a,0.5\n", "listed twice"),
        (",a,b\na,,\nb,,\n", "no entries"),
        ("", "empty"),
    ],
)
def test_mistakes_are_located(tmp_path, text, words):
    with pytest.raises(qplan.InputError) as caught:
        run(tmp_path, text)
    assert words in str(caught.value)
