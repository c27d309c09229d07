"""The public formats of weighted tardiness, and the low priority of the built-in problem."""

import pickle

import openpyxl
import pyarrow as pa
import pytest

import solvers
from harness import read_instance
from harness.config.schema import RunConfig
from harness.messages.warning import ReadingWarning
from harness.planning.instance_sets import instance_sets, refuse_forgotten_plugin
from harness.store import schema
from harness.store.parts import Parts
from solvers.hosting import HostedInstance, HostedProblem, Solver
from tests.support import ROOT

NAME = "weighted_tardiness"
JOBS = [(30, 2, 140), (45, 7, 0)]
OR_LIBRARY = " 30 45\n 2 7\n 140 0\n"
TANAKA = " 2\r\n 30 140 2\r\n 45 0 7\r\n"
CICIRELLO = """Problem Instance: 1
Problem Size: 2
Begin Generator Parameters
Tau: 0.3
End Generator Parameters
Begin Problem Specification
Process Times:
30
45
Weights:
2
7
Duedates:
140
0
Setup Times:
-1\t0\t3
-1\t1\t4
0\t1\t5
1\t0\t6
End Problem Specification
"""
TABLE = "time,weight,due\n30,2,140\n45,7,0\n"


@pytest.fixture
def read(tmp_path):
    def call(text, *arguments, **options):
        (tmp_path / "a.txt").write_text(text)
        return read_instance(tmp_path / "a.txt", *arguments, **options)

    return call


@pytest.fixture
def users(tmp_path, own_registry):
    """Loads the tutorial's file with some texts replaced."""

    def load(changes):
        text = (ROOT / "examples" / f"{NAME}.py").read_text()
        for old, new in changes.items():
            assert old in text
            text = text.replace(old, new)
        (path := tmp_path / f"{tmp_path.name}.py").write_text(text)
        return solvers.load_plugin(path)[0]

    return load


@pytest.mark.parametrize("text", [OR_LIBRARY, TANAKA, CICIRELLO, TABLE])
@pytest.mark.parametrize("problem", [None, NAME])
def test_each_format_is_recognised(read, text, problem):
    instance = read(text, problem)
    assert instance.problem == NAME and [job[1:4] for job in instance.jobs] == JOBS
    setups = ((3, 4), ((0, 5), (6, 0))) if text is CICIRELLO else ((), ())
    assert (instance.setups.initial, instance.setups.matrix) == setups


def test_the_size_is_inferred_or_given(read):
    assert [job[1:4] for job in read(OR_LIBRARY * 4, index=4).jobs] == JOBS
    assert [job[1:4] for job in read(OR_LIBRARY.replace("\n", "") * 4, index=4).jobs] == JOBS
    with pytest.raises(solvers.InputError, match="--set n="):
        read("1 2\n" * 6)
    assert len(read("1 2\n" * 6, values={"n": "4"}).jobs) == 4
    with pytest.raises(solvers.InputError, match="line 6: instance 2 ends after 3 of its 9"):
        read("1 2\n" * 6, values={"n": 3})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (OR_LIBRARY * 2 + "30 45\n", "line 7: the file ends inside an instance"),
        (OR_LIBRARY * 2 + "30 45\n2\n", "line 8: .* if the file is complete"),
        (OR_LIBRARY.replace("7", "x"), "line 2: 'x' is not a number"),
        ("913\n1225\n537\n", "a list of 3 values"),
        ("instance,optimum\na,3\n", "a table of values"),
        (TANAKA.replace(" 2\r", " 3\r", 1), "line 3: the file ends after 2 of its 3 jobs"),
        (TANAKA + "1 1 1\n", "line 4: the file continues"),
        (TANAKA.replace("45 0", "45"), "line 3: there are 2 values"),
        (TANAKA.replace("45", "-45"), "line 3: '-45' must be at least 0"),
        (CICIRELLO.partition("1\t0\t6")[0], "line 19: the file ends without 'End"),
        (CICIRELLO.replace("7\n", ""), "line 10: 'Weights' has 1 values for 2 jobs"),
        (CICIRELLO.replace("0\t1\t5\n", ""), "line 16: .* no setup from 0 to 1"),
        (CICIRELLO.replace("0\t1\t5", "0\t2\t5"), "line 19: jobs are numbered from 0 to 1"),
        (CICIRELLO.replace("0\t1\t5", "1\t0\t5"), "line 20: .* appears twice"),
        ("job,time,due\nA,1,2\n", "no column for weight, which weighted_tardiness needs"),
    ],
)
def test_a_malformed_file_is_refused_with_its_place(read, text, message):
    with pytest.raises(solvers.InputError, match=message):
        read(text)


def test_a_folder_gives_ids_that_published_values_match(tmp_path):
    files = {"wt2.txt": OR_LIBRARY * 10, "wt_001.dat": TANAKA, "wt_sds_1.instance": CICIRELLO}
    files |= {"optima.csv": "instance,optimum\nwt_001,3\n", "LICENSE": "Some terms."}
    files |= {"t.csv": TABLE, "t.setups.csv": "0,1\n2,0\n"}
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    with pytest.warns(ReadingWarning, match="LICENSE is ignored|optima.csv is ignored") as notes:
        [found] = instance_sets(RunConfig(instances=str(tmp_path)))
    parts = [f"wt2-{k:02}" for k in range(1, 11)]
    assert [each.instance_id for each in found.files] == ["t", *parts, "wt_001", "wt_sds_1"]
    assert len(notes) == 2 and found.files[0].instance().setups.matrix == ((0, 1), (2, 0))


def test_a_workbook_is_recognised(tmp_path):
    book = openpyxl.Workbook()
    for row in [("time", "weight", "due"), *JOBS]:
        book.active.append(row)
    book.save(tmp_path / "a.xlsx")
    assert [job[1:4] for job in read_instance(tmp_path / "a.xlsx").jobs] == JOBS


def test_another_built_in_problem_wins_a_table_unless_this_one_is_named(read):
    both = "job,time,weight,due,ready,rate,problem\nA,1,2,3,4,0.5,"
    assert read(both).problem == "weighted_deterioration"
    assert read("time,weight,due\n" + both).problem == "weighted_deterioration"
    assert read(both, NAME).problem == read(both + NAME).problem == NAME
    with pytest.raises(solvers.InputError, match="column 'rate'"):
        read(both.replace("0.5", "x"))


def test_a_users_columns_and_reader_win(read, users):
    users({f'"{NAME}"': '"mine"'})
    assert read("job,time,weight,due,ready\nA,1,2,3,4\n").problem == "mine"
    assert read(OR_LIBRARY).problem == "mine" and read(OR_LIBRARY, NAME).problem == NAME


def test_a_users_reader_wins_a_table_that_only_the_built_in_fits(read, users):
    changes = {f'"{NAME}"': '"mine"', 'Field("time")': 'Field("p")', '"time": t': '"p": t'}
    changes |= {'Field("weight")': 'Field("w")', '"weight": w': '"w": w'}
    users(changes | {"text.split()": 'text.replace(",", " ").split()[3:]'})
    assert read(TABLE).problem == "mine"


def test_a_second_problem_of_low_priority_gets_only_what_no_other_fits(read, users):
    changes = {f'"{NAME}"': '"mine"', "    model=model,\n": "    low_priority=True,\n"}
    users(changes | {'Field("time")': 'Field("p")', '"time": t': '"p": t'})
    assert read("p,weight,due\n1,2,3\n").problem == "mine"
    assert read(TABLE).problem == NAME
    with pytest.warns(ReadingWarning, match="not used"):
        assert (
            read("job,p,weight,due,ready,rate\nA,1,2,3,4,0.5\n").problem == "weighted_deterioration"
        )


def test_a_users_namesake_replaces_the_built_in(read, users):
    ours = solvers.generate(NAME, n=3, ready_spread=1)
    assert Solver(NAME, "exact").applies
    users({"    model=model,\n": ""})
    assert not Solver(NAME, "exact").applies and Solver(NAME, "exact").runs_users_code
    assert solvers.problem_names().count(NAME) == 1 and "tightness" in HostedProblem(NAME).axes
    assert read(TABLE).jobs[0]._fields == ("id", "time", "weight", "due")
    order = ["J1", "J2", "J3"]
    assert solvers.evaluate(pickle.loads(pickle.dumps(ours)), order) == solvers.evaluate(
        ours, order
    )


def test_the_output_of_a_users_namesake_needs_its_plugin(tmp_path, users):
    text = '{"problem":"weighted_tardiness","jobs":[{"id":"J1","time":1.0,"weight":1.0,"due":0.0}]}'
    row = dict.fromkeys(schema.INSTANCES.names, "x") | {"problem": NAME, "json": text}
    (tmp_path / "instances").mkdir()
    Parts(tmp_path / "instances").add(pa.Table.from_pylist([row], schema.INSTANCES))
    sets = instance_sets(RunConfig(problem=NAME, grid={"n": 3}))
    with pytest.raises(solvers.InputError, match="your own weighted_tardiness"):
        refuse_forgotten_plugin(tmp_path, sets)
    ours = solvers.generate(NAME, n=3, setups=True)
    assert HostedInstance.parse_stored(ours.to_json()) == ours
    users({})
    refuse_forgotten_plugin(tmp_path, sets)
    assert HostedInstance.parse_stored(text).to_json() == text
