"""Ways to build plans out of plans."""

from collections.abc import Callable, Iterable
from typing import Any

from recovery.measurements import Answers
from recovery.plan import Outcome, Plan, Preview, Round


def side_by_side(plans: Iterable[Plan[Outcome]]) -> Plan[list[Outcome]]:
    """Run the plans together, merging their rounds, and return their outcomes in order.

    The whole takes as many rounds as the longest. Previews are dropped: wrap it in `previewed`.
    """
    running = dict(enumerate(plans))
    outcomes: list[Any] = [None] * len(running)
    replies: dict[int, Any] = dict.fromkeys(running)
    while True:
        rounds = {}
        for number, plan in list(running.items()):
            try:
                rounds[number] = plan.send(replies[number])
            except StopIteration as finished:
                outcomes[number] = finished.value
                del running[number]
        if not rounds:
            return outcomes
        answers = iter((yield Round(*(queries for each in rounds.values() for queries in each.queries))))
        replies = {number: tuple(next(answers) for _ in each.queries) for number, each in rounds.items()}


def relayed(plan: Plan[Outcome], relay: Callable[[Round], Plan[tuple[Answers, ...]]]) -> Plan[Outcome]:
    """Run `plan` with each of its rounds handed to `relay`, which asks what it likes and replies."""
    reply: Any = None
    while True:
        try:
            asked = plan.send(reply)
        except StopIteration as finished:
            return finished.value
        reply = yield from relay(asked)


def previewed(plan: Plan[Outcome], preview: Preview) -> Plan[Outcome]:
    """Run `plan` with `preview` on every round."""

    def relay(asked: Round) -> Plan[tuple[Answers, ...]]:
        return (yield Round(*asked.queries, preview=preview))

    return relayed(plan, relay)
