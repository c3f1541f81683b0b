"""Switches on the states, along which a run may slide.

While one slides, `step` is a share between 0 and 1 that the states do not tell. So the run records
it, as the slope of an extra state, and a `share` node reads that slope (data: the state's key).
"""

from collections.abc import Hashable, Iterator, Mapping, Sequence

from stageapp.kernel.layout import SHARE_OFFSET
from stageapp.model.expression import TIME, Expr, apply, at_time, node, rebuild, walk

_SWITCHES = ("step", "mod")
_MID_RANGE = 0.5  # clear of every threshold, for `step` and for `mod`


def switches_in(expressions: Sequence[Expr]) -> list[Expr]:
    reading: set[Expr] = set()
    order = walk(expressions)
    for each in order:
        if each.op == "state" or not reading.isdisjoint(each.args):
            reading.add(each)
    return [each for each in order if each.op in _SWITCHES and each in reading]


def with_shares(
    expressions: Sequence[Expr], keys: Mapping[Expr, Hashable], *, at_present: bool
) -> tuple[list[Expr], list[Expr]]:
    """Each switch of `keys` takes its recorded share wherever it is read at a time when it slid.

    Also returns what has become of those switches, for the times when they take no such share.
    """
    new: dict[Expr, Expr] = {}
    own: dict[Expr, Expr] = {}
    for old in walk([*expressions, *keys]):
        new[old] = own[old] = each = rebuild(old, tuple(new[arg] for arg in old.args))
        if old.op not in _SWITCHES:
            continue
        for switch, time, is_reversed in _originals(old, keys):
            if at_present or time is not TIME:
                slope = node("share", (time,), keys[switch])
                share = 1 + SHARE_OFFSET - slope if is_reversed else slope - SHARE_OFFSET
                # Meanwhile its own argument is only rounding error, which must not be watched.
                width = each.args[1:]
                clear = _MID_RANGE * width[0] if width else _MID_RANGE
                own[old] = apply(old.op, apply("if_zero", slope, each.args[0], clear), *width)
                value = width[0] * (1 - share) if width else share
                new[old] = apply("if_zero", slope, own[old], value)
                break
    return [new[each] for each in expressions], [own[each] for each in keys]


def _originals(read: Expr, switches: Mapping[Expr, Hashable]) -> Iterator[tuple[Expr, Expr, bool]]:
    """The switches of which `read` is the value at some time, or else its opposite."""
    times = walk(each.args[0] for each in walk([read]) if each.op == "state")
    for time in sorted((each for each in times if each.varies), key=lambda each: each is TIME):
        for switch in switches:
            moved = at_time(switch, time)
            if moved is read:
                yield switch, time, False
            elif time is not TIME and moved.op == read.op == "step" and _are_opposite(moved, read):
                yield switch, time, True


def _are_opposite(one: Expr, other: Expr) -> bool:
    a, b = one.args[0], other.args[0]
    return a is -b or (a.op == b.op == "sub" and a.args == b.args[::-1])
