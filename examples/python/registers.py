"""Registers in memory, and the recorder that logs each step on them."""

from collections.abc import Callable, Generator
from typing import TypeAlias, TypeVar

from cells import Cell, Message, belongs_in

T = TypeVar("T")
# Code that yields to the scheduler before each register step, and ends with a T.
Steps: TypeAlias = Generator[None, None, T]


class Registers:
    """One process's access to the cells. `look` says what a cell shows to it."""

    def __init__(
        self, p: int, look: Callable[[Cell], Message | None], log: Callable[..., None]
    ) -> None:
        self.p, self.look, self.log = p, look, log
        self.own: dict[Cell, Message] = {}

    def read(self, cell: Cell) -> Steps[Message | None]:
        yield
        m = self.look(cell)
        self.record("read", cell, m)
        return m

    def write(self, cell: Cell, m: Message) -> Steps[None]:
        yield
        self.own[cell] = m
        self.record("write", cell, m)

    def record(self, op: str, cell: Cell, m: Message | None) -> None:
        key = {"key": cell.slot._asdict()} if cell.slot else {}
        self.log(proc=self.p, op=op, owner=cell.owner, reg=cell.reg, **key, value=decode(cell, m))


def decode(cell: Cell, m: Message | None) -> dict[str, object] | None:
    """The specs take the recorder's word for who signed what, so it verifies for itself."""
    if m is None:
        return None
    if not belongs_in(cell, m):
        return {"garbage": "bad signature"}
    if cell.reg == "send":
        return {"ts": m.slot.ts, "value": m.value}
    if cell.reg == "deliver":
        return {"value": m.value, "signers": m.signers}
    return {"value": m.value}
