"""A heap of jobs in an array, for compiled code."""

from solvers.compiler.jit import compiled
from solvers.model.interface import Floats, Ints


@compiled
def push(heap: Ints, key: Floats, job: int) -> None:
    """`heap[0]` counts the jobs, and `heap[1]` has the least key."""
    heap[0] += 1
    place = heap[0]
    while place > 1 and key[job] < key[heap[place // 2]]:
        heap[place] = heap[place // 2]
        place //= 2
    heap[place] = job


@compiled
def pop(heap: Ints, key: Floats) -> int:
    top: int = heap[1]
    last, place = heap[heap[0]], 1
    heap[0] -= 1
    while 2 * place <= heap[0]:
        child = 2 * place
        if child < heap[0] and key[heap[child + 1]] < key[heap[child]]:
            child += 1
        if key[last] <= key[heap[child]]:
            break
        heap[place] = heap[child]
        place = child
    heap[place] = last
    return top
