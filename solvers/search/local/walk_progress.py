"""The settings and counters of the walks of `ils`."""

import math
from collections.abc import Generator

from solvers.compiler.records import Record
from solvers.model.interface import Ints
from solvers.search.context import ENDLESS

#: A walk that yields where it pauses. It returns its best order, with the objective.
Walking = Generator[None, None, tuple[Ints, float]]


class WalkProgress(Record):
    #: A change counts as a gain if it saves more than this share of the objective.
    saving: float
    #: A walk ends at this objective, after `patience` iterations without a gain, or once all walks
    #: together have used up the `iterations` or the `most_work`.
    goal: float = -math.inf
    patience: int = 0
    iterations: int = ENDLESS
    most_work: int = ENDLESS
    work: int = 0  # about the steps of the model so far

    perturbed: int = ENDLESS  # how many of the first positions a perturbation may change
    fresh: bool = False  # the walk has yet to read its first order
    random_moves: int = 0  # that it still has to make before its first descent
    best: float = math.inf
    gains: int = 0  # how often a perturbation has led to a better order
    met_forbidden: bool = False  # whether a random move was not allowed
    idle: int = 0  # iterations since the last gain
    worse_in_a_row: int = 0

    pending: int = 0  # blocks whose moves the descent has yet to try
    scans: int = 0
    in_full_scan: bool = False
    last_full_scan: int = 0  # the value of `iterations` then
    knows_urgency: bool = False

    #: By how much an estimate has hidden a gain at most.
    margin: float = 0.0
    #: The best `Move` of the current scan, and its gain. There is none if `end` is 0.
    first: int = 0
    gap: int = 0
    second: int = 0
    end: int = 0
    gain: float = 0.0

    #: See setup_moves.py. The mean is negative until it is measured.
    mean_setup: float = -1.0
    most_setup: float = math.inf  # that a move may add, to pass the filter
