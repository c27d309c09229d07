"""The examples with a state, less their `bound`; and two agents without a state."""

import sys
from dataclasses import replace
from pathlib import Path

import numpy as np

sys.path.append(str(Path(__file__).parents[1] / "examples"))

import actual_learning
import flow_shop
import maintenance
import two_agents

_SHIFT = 65536.0


class BareTwoAgents(two_agents.TwoAgents):
    bound = None


class BareFlowShop(flow_shop.FlowShop):
    bound = None


class BareLearning(actual_learning.ActualLearning):
    bound = None


class BareMaintenance(maintenance.Maintenance):
    bound = None


class PackedTwoAgents(two_agents.TwoAgents):
    bound = regular = None

    def step(self, block: int, clock: float) -> tuple[float, float]:
        total = clock // _SHIFT
        end = max(clock - total * _SHIFT, self.ready[block]) + self.time[block]
        if self.of_b[block]:
            return (total + end) * _SHIFT + end, 0.0 if total + end <= self.limit else np.inf
        return total * _SHIFT + end, self.weight[block] * end


def _with(model_class: type, example, prefix: str = "bare"):
    def model(instance):
        return model_class(*example.model(instance))

    return replace(example.PROBLEM, name=f"{prefix}_{example.PROBLEM.name}", model=model)


TWO_AGENTS, FLOW_SHOP = _with(BareTwoAgents, two_agents), _with(BareFlowShop, flow_shop)
LEARNING, MAINTENANCE = _with(BareLearning, actual_learning), _with(BareMaintenance, maintenance)
PACKED = _with(PackedTwoAgents, two_agents, "packed")
