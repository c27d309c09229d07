"""Planning and storing a run as `schedbench run` does, but solving in this process."""

from dataclasses import asdict
from pathlib import Path

import solvers
from harness.config.schema import RunConfig
from harness.execution.driver.recorder import Recorder
from harness.execution.protocol import Outcome, Started
from harness.machine import environment
from harness.planning.plan import make_plans
from harness.store.runs import Run
from harness.store.schema import RESULTS
from harness.store.writer import Writer, tidy
from harness.sweep import sweep
from harness.sweep.observer import Observer


def stored_run(output="out", **keys):
    """Each schedule is the jobs in their listed order. Returns how many tasks had to run."""
    (plan,) = make_plans([RunConfig(output=str(output), algorithms="neh", **keys)])
    store_rows(plan, _listed_order)
    return plan.total - plan.reused


def _listed_order(task):
    instance = task.source.instance()
    objective = solvers.evaluate(instance, [job.id for job in instance.jobs]).objective
    return Outcome("feasible", objective=objective)


def store_rows(plan, outcome_of):
    """Stores `outcome_of(task)` for each task of the plan."""
    recorder = Recorder(sweep._writer(plan))
    for task in plan.tasks():
        instance = task.source.instance()
        content = instance.to_json() if task.keeps_instance else None
        facts = Started(instance.digest, len(instance.jobs), 0, content)
        recorder.instance(task, facts)
        recorder.result(task, facts, outcome_of(task), environment.machine())
    sweep._close(recorder.writer, Observer())


def save_instance(name, jobs, problem="weighted_deterioration"):
    Path(name).parent.mkdir(exist_ok=True)
    Path(name).write_text(solvers.generate(problem, n=jobs).to_json())


def run_files(instances, output="out", algorithms="brute_force", paths=True, **keys):
    """Stores rows without schedules for instance files. Returns how many tasks had to run."""
    config = RunConfig(instances=instances, output=output, algorithms=algorithms, **keys)
    (plan,) = make_plans([config])
    record = Run([asdict(config)], plan.total, plan.reused, state="finished")
    record.files = plan.files if paths else []
    recorder = Recorder(Writer(plan.output, RESULTS, record))
    for task in plan.tasks():
        source = task.source if paths else task.source._replace(path=None)
        facts = Started(source.origin, len(source.instance().jobs), 0, source.content)
        recorder.instance(task, facts)
        outcome = Outcome("feasible")
        recorder.result(task._replace(source=source), facts, outcome, environment.machine())
    recorder.writer.flush()
    tidy(plan.output)
    return record.done
