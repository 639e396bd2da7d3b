package fault

import (
	"slices"

	"byzlin/internal/algo/process"
	"byzlin/internal/algo/stack"
	"byzlin/internal/algo/wire"
)

// The faults in this file get a threshold or a test wrong.

// rules is a process.Rules whose methods are functions that a fault can replace.
type rules struct {
	certifies  func(signers []int) bool
	isMajority func(size int) bool
	closed     func(a wire.Array) bool
	grows      func(before, after wire.Set) bool
	affords    func(balance, amount int64) bool
	caughtUp   func(applied, sent uint64) bool
}

func (r *rules) Certifies(signers []int) bool       { return r.certifies(signers) }
func (r *rules) IsMajority(size int) bool           { return r.isMajority(size) }
func (r *rules) Closed(a wire.Array) bool           { return r.closed(a) }
func (r *rules) Grows(before, after wire.Set) bool  { return r.grows(before, after) }
func (r *rules) Affords(balance, amount int64) bool { return r.affords(balance, amount) }
func (r *rules) CaughtUp(applied, sent uint64) bool { return r.caughtUp(applied, sent) }

func bend(parts *stack.Parts) *rules {
	sound := parts.Rules
	r := &rules{sound.Certifies, sound.IsMajority, sound.Closed, sound.Grows, sound.Affords, sound.CaughtUp}
	parts.Rules = r
	return r
}

func fSignatures(parts *stack.Parts) {
	bend(parts).certifies = process.Resilience{F: parts.Scope.Group.F() - 1}.Certifies
}

func repeatedSigner(parts *stack.Parts) {
	bend(parts).certifies = func(signers []int) bool { return len(signers) == parts.Scope.Group.F()+1 }
}

// uncertifiedProof still gathers whole certificates itself. It takes short ones only from others.
func uncertifiedProof(parts *stack.Parts) {
	sound := parts.Rules
	bend(parts).certifies = func(signers []int) bool {
		return sound.Certifies(signers) || !slices.Contains(signers, parts.Handle.Owner())
	}
}

func smallQuorum(parts *stack.Parts) {
	bend(parts).isMajority = func(size int) bool { return size > parts.Scope.Group.F() }
}

func unclosedArray(parts *stack.Parts) { bend(parts).closed = func(wire.Array) bool { return true } }

func shrinkingReports(parts *stack.Parts) {
	bend(parts).grows = func(_, _ wire.Set) bool { return true }
}

func uncheckedBalance(parts *stack.Parts) {
	bend(parts).affords = func(_, _ int64) bool { return true }
}

func narrowAmount(parts *stack.Parts) {
	bend(parts).affords = func(balance, amount int64) bool { return int32(balance) >= int32(amount) }
}

func lastCoinRefused(parts *stack.Parts) {
	bend(parts).affords = func(balance, amount int64) bool { return balance > amount }
}

// unreadOwnLog trusts a ledger that lacks some of the process's own payments, as one does after a restart.
func unreadOwnLog(parts *stack.Parts) { bend(parts).caughtUp = func(_, _ uint64) bool { return true } }

type credulous struct{ wire.Keys }

func (credulous) Verify(int, wire.Digest, wire.Signature) bool { return true }

func unverifiedSignature(parts *stack.Parts) { parts.Keys = credulous{parts.Keys} }
