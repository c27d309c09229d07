"""Planning and storing a run as `schedbench run` does, but solving in this process."""

import solvers
from harness.config.schema import RunConfig
from harness.execution.driver.recorder import Recorder
from harness.execution.protocol import Outcome, Started
from harness.machine import environment
from harness.planning.plan import make_plans
from harness.sweep import sweep
from harness.sweep.observer import Observer


def stored_run(output="out", **keys):
    """Each schedule is the jobs in their listed order. Returns how many tasks had to run."""
    (plan,) = make_plans([RunConfig(output=str(output), algorithms="neh", **keys)])
    recorder = Recorder(sweep._writer(plan))
    for task in plan.tasks():
        instance = task.source.instance()
        content = instance.to_json() if task.keeps_instance else None
        facts = Started(instance.digest, len(instance.jobs), 0, content)
        recorder.instance(task, facts)
        objective = solvers.evaluate(instance, [job.id for job in instance.jobs]).objective
        outcome = Outcome("feasible", objective=objective)
        recorder.result(task, facts, outcome, environment.machine())
    sweep._close(recorder.writer, Observer())
    return plan.total - plan.reused
