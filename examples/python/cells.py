"""What the cells hold, and how it is signed.

Signatures are modelled, not real: each is an HMAC under the signer's secret, and `verify` knows
every secret. That holds only inside this one program, where no process signs under another's
number. Processes that distrust each other need public keys, such as Ed25519's, and cells of bytes.
"""

import hashlib
import hmac
import json
from typing import Literal, NamedTuple, TypeAlias


class Slot(NamedTuple):
    sender: int
    ts: int


class Cell(NamedTuple):
    owner: int
    reg: Literal["send", "echo", "ready", "deliver"]
    slot: Slot | None = None


class Signature(NamedTuple):
    signer: int
    tag: bytes


class Message(NamedTuple):
    """A value, signed by the slot's sender, with any ready signatures for it."""

    slot: Slot
    value: str
    signature: Signature
    votes: tuple[Signature, ...] = ()

    @property
    def signers(self) -> list[int]:
        return sorted({vote.signer for vote in self.votes})


Kind: TypeAlias = Literal["message", "ready"]


def sign(signer: int, kind: Kind, slot: Slot, value: str) -> Signature:
    secret = f"the secret of process {signer}".encode()
    statement = json.dumps(["broadcast", kind, slot, value]).encode()
    return Signature(signer, hmac.digest(secret, statement, hashlib.sha256))


def verify(signature: Signature, kind: Kind, slot: Slot, value: str) -> bool:
    return signature == sign(signature.signer, kind, slot, value)


def belongs_in(cell: Cell, m: Message) -> bool:
    """Whether each signature is good, and made for this cell."""
    placed = m.slot.sender == cell.owner if cell.reg == "send" else m.slot == cell.slot
    return (
        placed
        and m.signature.signer == m.slot.sender
        and verify(m.signature, "message", m.slot, m.value)
        and all(verify(vote, "ready", m.slot, m.value) for vote in m.votes)
        and (cell.reg != "ready" or m.signers == [cell.owner])
    )
