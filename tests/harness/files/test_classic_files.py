"""How a file comes to be read as `classic`, and its five benchmark formats."""

import json
import math
from pathlib import Path

import pytest

import harness
import solvers
from harness import read_instance
from harness.config.schema import RunConfig
from harness.files.options import ReadOptions
from harness.files.reading import read_instances
from harness.planning.plan import make_plans
from solvers import InputError
from tests.harness.files.table_files import workbook

TABLE = "Job,Duration,Due date,Weight,Deadline\nA,3,2,1,\nB,2,4,5,9\n"
CDD = "2\n2\n3 1 5\n4 2 6\n1\n10 1 1\n"
AIRLAND = "3 10\n0 1 5 20 1.5 2\n99999 3 4\n0 2 5 20 1 3\n2 99999 3\n0 0 9 9 1 1\n4 3 99999\n"
OAS = "0,4,0,0\n0,2,3,0\n0,7,4,9\n0,9,5,9\n0,6,2,0\n0,3,2,0\n0,1,2,0\n0,0,3,0\n0,2,0,0\n0,0,0,0\n"
SOP = "NAME: s\nTYPE: SOP\nEDGE_WEIGHT_SECTION\n4\n0 5 1 99\n-1 0 2 1\n-1 -1 0 7\n-1 -1 -1 0\nEOF\n"
TSPTW = "3\n0 1.1 2\n1 9 2.2\n3 4 9\n0 50\n0 10\n0 3.3\n# a comment\n"


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def saved(text, name="f.txt"):
    Path(name).write_text(text)
    return Path(name)


def best(text):
    return solvers.solve(read_instance(saved(text), "classic"), "brute_force")


def test_setting_the_objective_chooses_it(cli):
    instance = read_instance(saved(TABLE), values={"objective": "Late_jobs"})
    assert (instance.problem, instance.objective) == ("classic", "late_jobs")
    assert [job.deadline for job in instance.jobs] == [math.inf, 9]
    printed = json.loads(cli("solve", "f.txt", "--set", "objective=late_jobs", "--json"))
    assert (printed["objective"], printed["waits"], printed["rejected"]) == (1, [0, 0], [])


def test_a_table_of_another_problem_stays_so_and_says_how_to_use_its_columns():
    text = "job,time,due,weight,deadline,objective\nA,3,2,1,5,late_jobs\n"
    with pytest.warns(
        match="are not used.*; to use 'deadline', 'objective', read the file as classic"
    ):
        assert read_instance(saved(text)).problem == "weighted_tardiness"


@pytest.mark.parametrize("text", ["time,due,objective\n3,2,late_jobs\n", "time\n3\n"])
def test_a_table_of_no_other_problem_does_not_choose_it(text):
    with pytest.raises(InputError, match="as classic, with --set objective="):
        read_instance(saved(text))


def test_its_name_in_a_column_chooses_it():
    rows = [["problem", "objective", "time", "due", "weight"], ["classic", "makespan", 3, 2, 1]]
    Path("f.xlsx").write_bytes(workbook(jobs=rows))
    text = "\n".join(";".join(map(str, row)) for row in rows)
    assert {read_instance(path).problem for path in ("f.xlsx", saved(text))} == {"classic"}


def test_a_missing_due_date_is_found_by_its_line():
    with pytest.raises(InputError, match="line 3, column 'd': the value is missing; the objective"):
        read_instance(saved("p,d\n1,2\n3,\n"), values={"objective": "tardiness"})


@pytest.mark.parametrize("word", ["inf", "Inf", "∞", "-", "none", "NA"])
def test_a_word_for_no_deadline_is_an_empty_cell(word):
    values = {"objective": "tardiness"}
    text = TABLE.replace("A,3,2,1,", f"A,3,2,1,{word}")
    assert read_instance(saved(text), values=values) == read_instance(saved(TABLE), values=values)
    with pytest.raises(InputError, match=r"column 'Weight'.*must be a number"):
        read_instance(saved(TABLE.replace("A,3,2,1,", f"A,3,2,{word},")), values=values)


@pytest.mark.parametrize("titles", ["alpha,beta", "α_j,β_j"])
def test_the_weights_have_their_greek_names(titles):
    file = saved(f"p,d,{titles}\n1,2,3,4\n")
    [job] = read_instance(file, values={"objective": "earliness_tardiness"}).jobs
    assert (job.earliness_weight, job.weight) == (3, 4)


@pytest.mark.parametrize("title", ["Late cost", "revenue"])
def test_a_column_of_money_is_not_dropped_silently(title):
    with pytest.warns(match=f"column '{title}' is not used"):
        read_instance(saved(f"job,p,d,{title}\nA,1,2,3\n"), values={"objective": "late_jobs"})


def test_the_usual_slips_get_a_pointer():
    with pytest.raises(InputError, match="as classic, with --set objective="):
        read_instance(saved(TABLE), values={"criterion": "late_jobs"})
    with pytest.raises(InputError, match="a format of weighted_tardiness, not of classic"):
        read_instance(saved("2\n3 2 1\n2 4 5\n"), values={"objective": "late_jobs"})
    with pytest.raises(InputError, match="--index, from 1 to 8"):
        read_instance(saved(CDD), "classic", index=9)
    with pytest.raises(InputError, match=r"did you mean 'set\.objective'"):
        harness.run("objective=late_jobs")


def test_a_multirun_over_objectives_has_them_in_its_ids():
    def ids(*objectives):
        values = ({"objective": each, "learning": 0} for each in objectives)
        [plan] = make_plans([RunConfig(instances="f.txt", output="out", set=v) for v in values])
        return [file.instance_id for file in plan.files]

    saved(TABLE)
    assert ids("makespan") == ["f"]
    assert ids("makespan", "tardiness") == ["objective=makespan/f", "objective=tardiness/f"]


def test_a_file_that_a_multirun_reads_in_one_way_keeps_its_id():
    configs = [
        RunConfig(instances=str(saved(TABLE, f"{name}.txt")), output="out", set={"objective": name})
        for name in ("makespan", "tardiness")
    ]
    assert [file.instance_id for file in make_plans(configs)[0].files] == ["makespan", "tardiness"]


def users_problem(name, fields):
    arguments = f'name="{name}", instance_fields={fields}, job_fields=[Field("time")], check=print'
    return f"from solvers import Field, Problem\nPROBLEM = Problem({arguments})"


def test_a_users_field_objective_keeps_its_table(own_registry):
    solvers.load_plugin(saved(users_problem("mine", '[Field("objective")]'), "own_objective.py"))
    table = saved("time\n1\n")
    assert read_instance(table, values={"objective": "2"}).problem == "mine"


def test_a_users_problem_of_that_name_takes_priority(own_registry):
    solvers.load_plugin(saved(users_problem("classic", "[]"), "own_classic.py"))
    instance = read_instance(saved("time\n1\n"))
    assert instance.problem == "classic" and not hasattr(instance, "objective")


def test_common_due_date_gives_four_instances_for_each():
    found = read_instances(saved(CDD, "sch2.txt"), ReadOptions("classic"))
    assert list(found)[::7] == ["sch2-001-h0.2", "sch2-002-h0.8"]
    assert [each.jobs[0].due for each in found.values()] == [1, 2, 4, 5, 2, 4, 6, 8]
    job = found["sch2-001-h0.2"].jobs[1]
    assert (job.time, job.earliness_weight, job.weight) == (4, 2, 6)


def test_aircraft_landing():
    """Plane 3 lands at 9. Plane 2 lands at 3 and plane 1 at 5, two units later."""
    result = best(AIRLAND)
    assert (result.objective, result.sequence, result.waits) == (2, ["J2", "J1", "J3"], [3, 0, 0])
    with pytest.raises(InputError, match=r"planes 1 and 3 must be 7 apart.*triangle inequality"):
        best(AIRLAND.replace("99999 3 4", "99999 3 7"))


def test_order_acceptance_begins_a_setup_when_the_order_is_ready():
    """Order 1 alone runs from 5 to 7. After order 2, it would end at 9 and lose 6."""
    result = best(OAS)
    assert (result.objective, result.sequence, result.rejected) == (2, ["J1"], ["J2"])


def test_sequential_ordering():
    result = best(SOP)
    assert (result.objective, result.sequence) == (5 + 2 + 7, ["J1", "J2", "J3", "J4"])


def test_a_tour_returns_to_the_depot():
    result = best(TSPTW)
    assert (result.objective, result.sequence) == (6.3, ["J1", "J2", "depot"])


@pytest.mark.parametrize("text", [CDD, AIRLAND, OAS, SOP, TSPTW])
def test_a_format_needs_the_name_and_a_damaged_file_gives_its_line(text):
    with pytest.raises(InputError, match="add --problem classic"):
        read_instance(saved(text))
    lines = text.splitlines()
    for damaged in ([*lines[:4], *lines[5:]], [*lines[:4], f"x{lines[4]}", *lines[5:]]):
        with pytest.raises(InputError, match=r"line \d+: "):
            read_instance(saved("\n".join(damaged)), "classic")
