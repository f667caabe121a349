"""A number outside the table is used, refused with its line, or listed as not used."""

import json
import logging
import re

import pytest

import omrs

CLEAN = "fitness,k\n0,3\n1,3\n2,1\n"
GAPS = "fitness,k\n0,3\n2,1\n"


@pytest.fixture
def read(tmp_path):
    def policy(content, mutation="rls", **flags):
        (path := tmp_path / "policy").write_text(content, encoding="utf-8")
        return omrs.evaluate_file(mutation, 3, path, **flags).policy

    return policy


@pytest.mark.parametrize(
    "content",
    [
        "| **fitness** | `k` |\n|---|---|\n| *0* | 3 |\n| 1 | <b>3</b> |\n| **2** | **1** |\n",
        "$3$\n$3$\n$1$\n",
        r"""\begin{table}[ht] \centering \label{tab:1}
        \begin{tabular}{|r|r|}\toprule $\ell$ & $k$ \\ \cmidrule(lr){1-2}
        0 & 3 \\ 1 & {\bf 3} \\[2pt] % the same
        \multicolumn{2}{c}{Phase 2} \\
        \rowcolor{gray} 2 & $\mathbf{1}$ \\ \bottomrule \end{tabular}""",
        "[1] 3 3 1\n",
        "> k\n [1] 3 3\n [3] 1\n",
        '[1] "k"\n[1] 3\n[1] 3\n[1] 1\n',
        "[1] 0 1 2\n[1] 3 3 1\n",
        "[0] 3\n[1] 3\n[2] 1\n",
        "     [,1] [,2]\n[1,]    0    3\n[2,]    1    3\n[3,]    2    1\n",
        "        [,1] [,2] [,3]\nfitness    0    1    2\nk          3    3    1\n",
        "fitness,k\n1,0,3\n2,1,3\n3,2,1\n",
        '"fitness","k",\n"1",0,3,\n"2",1,3,\n"3",2,1,\n',
        '"fitness","k"\n"3",2,1\n"1",0,3\n"2",1,3\n',
        '"fitness","k"\n"a",0,3\n"b",1,3\n"c",2,1\n',
        '"V1" "V2" "V3"\n"fitness" 0 1 2\n"k" 3 3 1\n',
        '"1","2","3"\n"fitness",0,1,2\n"k",3,3,1\n',
        "1 2 3\nfitness 0 1 2\nk 3 3 1\n",
        '"";"V1";"V2";"V3"\n"k";3;3;1\n',
        '"","V1","V2","V3"\n"1",0,1,2\n"2",3,3,1\n',
        "k =\n\n     3     3     1\n",
        "policy =\n\n     0     3\n     1     3\n     2     1\n",
        "k =\n\n  Columns 1 through 2\n\n     3     3\n\n  Column 3\n\n     1\n",
        "3-element Vector{Int64}:\n 3\n 3\n 1\n",
        "[1] Doerr, 2019\n" + CLEAN,
    ],
    ids=lambda content: ascii(content)[:40],
)
def test_what_other_programs_add_is_no_part_of_the_policy(read, content):
    assert read(content).tolist() == [3, 3, 1]


@pytest.mark.parametrize(
    "content",
    [
        "p =\n\n   1.0e-03 *\n\n    0.9000\n    0.7000\n    0.5000\n",
        "p =\n 1.0e-04 *\n  Columns 1 through 2\n 9.0000 7.0000\n  Column 3\n 5.0000\n",
        r"$9\times10^{-4}$ \\ 0{,}0007 \\ $\frac{1}{2000}$ \\",
    ],
    ids=range(3),
)
def test_a_factor_of_certain_meaning_is_applied(read, content):
    assert read(content, "binomial").tolist() == [9e-4, 7e-4, 5e-4]


@pytest.mark.parametrize(
    ("content", "quote"),
    [
        ("p =\n 1.0e+03 *\n 0.0010\n 0.0010\n 0.0010\n", "1.0e+03 *"),
        ("p (\u00d710^-3)\n1\n1\n1\n", "p (\u00d710^-3)"),
        ("fitness,p [1e-3]\n0,1\n1,1\n2,1\n", "p [1e-3]"),
        ("fitness,n*p\n0,1\n1,1\n2,1\n", "n*p"),
        ("fitness,p\n,%\n0,1\n1,1\n2,1\n", "%"),
        ("# rates in units of 1/n\n1\n1\n1\n", "rates in units of 1/n"),
        ("Rates in percent\nfitness,p\n0,1\n1,1\n2,1\n", "Rates in percent"),
        ("fitness,p\n0,1\n1,1\n2,1\nAll values x 0.001\n", "All values x 0.001"),
        ('{"scale": 0.001, "p": [1, 1, 1]}', "scale: 0.001"),
    ],
    ids=range(9),
)
def test_any_other_factor_is_refused(read, content, quote):
    with pytest.raises(ValueError, match=f"'{re.escape(quote)}'.* scale"):
        read(content, "binomial")


@pytest.mark.parametrize(
    ("content", "quote"),
    [
        (CLEAN + "≥ 2,3\n", "≥ 2,3"),
        ("| fitness | k |\n|---|---|\n| 0 | 3 |\n| ≥ 2 | 1 |\n", "≥ 2 | 1"),
        ("| fitness | k |\n|---|---|\n| 0 | 3 |\n| ~~2~~ | ~~1~~ |\n", "~~2~~ | ~~1~~"),
        ("≤ 1,3\n2,1\n", "≤ 1,3"),
        (GAPS + "All other levels: 2\n", "All other levels: 2"),
        (GAPS + "else,n\n", "else,n"),
        ("fitness & k \\\\\n0 & 3 \\\\\n\\multicolumn{2}{l}{else 2} \\\\\n", "else 2"),
        ("~3\n3\n1\n1\n", "~3"),
        ("[1] 3 3\n[4] 1\n", "[4] 1"),
        ("*3;1,2;2,0\n3;1,3;2,1\n", "*3;1,2;2,0"),
        ("n,fitness,k\n3,0,3\n3,2,1\n4*,1,2\n", "4*"),
        (json.dumps([{"fitness": 0, "k": 3}, {"fitness": "2+", "k": "1?"}]), "2+"),
        (json.dumps({"0": 3, "≥2": 1}), "≥2"),
    ],
    ids=lambda value: ascii(value)[:30],
)
def test_what_could_be_a_row_is_refused_and_quoted(read, content, quote):
    with pytest.raises(ValueError, match=re.escape(quote)):
        read(content, fill=1)


@pytest.mark.parametrize("name", ["static (1/n)", "PPO (1e-3)", "p (100 runs)", "p (lambda=100)"])
def test_a_number_in_a_name_is_no_factor(read, name):
    assert read(f"fitness,{name}\n0,1\n1,1\n2,0.5\n", "binomial").tolist() == [1, 1, 0.5]


def test_a_row_that_lacks_only_its_first_parameter_is_not_filled(read):
    content = "fitness,mutants,alpha,children,beta\n0,1,1,1,1\n1,,2,2,2\n2,1,1,1,1\n"
    with pytest.raises(ValueError, match="line 3: the cell is not a number, in column 'mutants'"):
        read(content, "oll-free", fill="previous")


@pytest.mark.parametrize(
    "line",
    [
        "Results of run 3",
        "Table 1: Optimal strengths for 3 bits",
        "Created 2026-03-05 14:22:01",
        "Best policy of the (1+1) EA",
        "Expected time: 2.75",
        "Learned in 10000 steps with gamma = 0.99",
        "Source: arXiv:1904.08032",
        "# 1,2",
    ],
)
@pytest.mark.parametrize("layout", ["{}\n" + GAPS, GAPS + "{}\n", "3\n1\n1\n{}\n"])
def test_any_other_line_with_a_number_is_listed(read, caplog, line, layout):
    caplog.set_level(logging.INFO, "omrs")
    assert read(layout.format(line), fill=1).tolist() == [3, 1, 1]
    assert re.search(rf"; not used: line \d \('{re.escape(line.lstrip('# '))}'\)$", caplog.text)


@pytest.mark.parametrize(
    ("content", "unused"),
    [
        (CLEAN, ""),
        ("My policy\n" + CLEAN, ""),
        (CLEAN + "3,0\n", "line 5"),
        (CLEAN + "Total,7\n", "line 5 ('Total,7')"),
        ("fitness,k,seed\n0,3,1\n1,3,1\n2,1,1\n", "column 'seed'"),
        ("n,fitness,k\n2,0,1\n3,0,3\n3,1,3\n3,2,1\n", "what is for another n"),
        ('{"n": 3, "k": [3, 3, 1], "seed": 7}', "the key 'seed' ('seed: 7')"),
        ('{"k": [3, 3, 1], "log": [[1, 2], [1, 2]]}', "the table log"),
    ],
    ids=range(8),
)
def test_the_list_of_what_was_not_used(read, caplog, content, unused):
    caplog.set_level(logging.INFO, "omrs")
    assert read(content).tolist() == [3, 3, 1]
    assert caplog.messages[0].partition("; not used: ")[2] == unused


@pytest.mark.parametrize(
    "content",
    [
        '"strength","probability"\n"1",1,0.75\n"2",2,0.25\n',
        '"","V1","V2"\n"strength",1,2\n"probability",0.75,0.25\n',
        "strength,probability\n1,0.75\n2,0.25\ntotal,1\n",
    ],
    ids=range(3),
)
def test_a_static_distribution(read, content):
    assert read(content, "free-form").toarray()[:, :3].tolist() == [[0, 0.75, 0.25]] * 3


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("n: 3\npolicy:\n- 3\n- 3\n- 1\n", "cannot read line 3 ('- 3')"),
        ("policy:\n  0: 3\n  1: 3\n", "cannot read line 2 ('0: 3')"),
        ("[policy]\nk = [3, 3, 1]\n", "cannot read line 2 ('k = [3, 3, 1]')"),
        ("[[level]]\nfitness = 0\nk = 3\n", "cannot read line 2 ('fitness = 0')"),
        ("<table>\n<tr><td>0</td><td>3</td></tr>\n", "cannot read line 2 ('<tr><td>0</td>"),
        ("{0: 3, 1: 3, 2: 1}", "at '{0: 3, 1: 3, 2: 1}'"),
        ("# 3\n# 3\n# 1\n", "all its numbers are in comments"),
        ("fitness,k\n0,3\n1,3,5\n2,1\n", "line 3 has 3 cells, not 2: '1,3,5'"),
    ],
    ids=range(8),
)
def test_no_cause_is_made_up(read, content, message):
    with pytest.raises(ValueError, match=re.escape(message)) as refusal:
        read(content)
    assert not re.search("no numbers|decimal", str(refusal.value))


def test_both_causes_of_one_more_cell_are_named(read):
    with pytest.raises(ValueError, match=r"'1,0,2'.*names the row.*decimal"):
        read("fitness,lambda\n1,0,2\n2,1,2\n3,2,1\n", "oll")


@pytest.mark.parametrize(
    ("entries", "message"),
    [
        ([{"fitness": 0, "k": 3}, {"fitness": 1, "k": 3}, [2, 1]], "entry 3 ('[2, 1]')"),
        ([[0, 3], {"fitness": 1, "k": 3}, {"fitness": 2, "k": 1}], "entry 1 ('[0, 3]')"),
        ([{"fitness": 0, "k": 3}, None, {"fitness": 2, "k": 1}], "entry 2 ('null')"),
        ([[0, 3], [1, 3], {"fitness": 2, "k": 1}], "entry 3"),
        ([3, 1, [2, 1]], "entry 3 ('[2, 1]')"),
    ],
    ids=range(5),
)
def test_the_odd_entry_of_a_list_is_named(read, entries, message):
    with pytest.raises(ValueError, match=re.escape(message)):
        read(json.dumps(entries), fill=1)


@pytest.mark.parametrize("key", ["0-1", "0+", "<2", "≤1", "0 to 1", "0..1"])
@pytest.mark.parametrize("is_named", [False, True])
def test_a_first_row_is_no_header_whatever_the_flags(read, key, is_named):
    flags = {"fitness_column": key, "column": "3"} if is_named else {}
    with pytest.raises(ValueError, match=re.escape(f"line 1: '{key}'") + ".* could be a row"):
        read(f"{key},3\n2,1\n3,1\n", fill=1, **flags)


def test_names_with_numbers_can_be_asked_for(read):
    assert read("1+1,1+10\n1,3\n1,3\n1,1\n", column="1+10").tolist() == [3, 3, 1]


RATES = "0,.5\n1,.4\n2,.3\n"


@pytest.mark.parametrize(
    "name",
    [
        *("p*n", "p_percent", "pct", "ratePercent", "rate_times_n", "n_times_p", "p_x1000", "np"),
        *("log10(p)", "-log(p)", "log_rate", "p_log2", "logp", "1/p", "1-p", "scaled_rate"),
    ],
)
@pytest.mark.parametrize("is_asked_for", [False, True])
def test_a_name_for_a_function_of_the_parameter_is_refused(read, name, is_asked_for):
    with pytest.raises(ValueError, match=f"'{re.escape(name)}' seems to be scaled"):
        read(f"fitness,{name}\n{RATES}", "binomial", column=name if is_asked_for else None)


@pytest.mark.parametrize(
    "content",
    [
        '{"unit": "percent", "policy": [0.5, 0.4, 0.3]}',
        '{"meta": {"units": "%"}, "policy": [0.5, 0.4, 0.3]}',
        '{"scale": "log10", "columns": ["p"], "data": [[0.5], [0.4], [0.3]]}',
        '{"p_percent": [[0, 0.5], [1, 0.4], [2, 0.3]]}',
        "fitness,p,unit\n0,.5,percent\n1,.4,percent\n2,.3,percent\n",
        "fitness,p\n,pct\n" + RATES,
        "# p_percent\n.5\n.4\n.3\n",
        "Common scale factor is 0.001\nfitness,p\n" + RATES,
        "Common scale factor is 0.001\n.5\n.4\n.3\n",
        "# The scaling factor was 2.5\n" + RATES,
        "Rates are percentages\nfitness,p\n" + RATES,
    ],
    ids=range(11),
)
def test_a_stated_scale_is_refused(read, content):
    with pytest.raises(ValueError, match="scale"):
        read(content, "binomial")


@pytest.mark.parametrize(
    "content",
    [
        *(f"fitness,{name}\n{RATES}" for name in ("top10pct", "p_n", "rate_per_bit", "exp_rate")),
        *(f"# {note}\n{RATES}" for note in ("reward scale 0.5", "scale: 1", "Large scale run 3")),
        "fitness,p_percent\n0,50%\n1,40%\n2,30%\n",
        '{"unit": "percent", "policy": ["50%", "40%", "30%"]}',
    ],
    ids=range(9),
)
def test_words_that_scale_nothing(read, content):
    assert read(content, "binomial").tolist() == [0.5, 0.4, 0.3]


def test_an_unknown_unit_is_listed(read, caplog):
    caplog.set_level(logging.INFO, "omrs")
    assert read('{"unit": "bits", "policy": [3, 3, 1]}').tolist() == [3, 3, 1]
    assert "not used: the key 'unit' ('unit: bits')" in caplog.text
