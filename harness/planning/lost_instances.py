"""Storing again the instances that an output has lost, as with a damaged part."""

from harness.planning.plan import Plan
from harness.store.reading import unstored_instances
from harness.store.writer import Writer


def restore_instances(plan: Plan, writer: Writer) -> None:
    """Those of the plan that have rows and are not stored. Nothing has to be solved for it."""
    lost = unstored_instances(plan.output)
    sources = (source for instances, _ in plan.sets for source in instances) if lost else ()
    for source in sources:
        name = source.problem, source.instance_id
        if name in lost and (instance := source.instance()).digest in lost[name]:
            lost[name].remove(instance.digest)
            origin = source.key + source.origin
            writer.add_instance((*name, instance.digest, origin, instance.to_json()))
            writer.flush_if_due()
