// Package lies counts the kinds of lie that Byzantine processes showed to correct ones in a trace.
//
// A defence leaves no mark in a trace unless something attacks it, so these counts say what a set of runs has really tested.
// They come from the lines alone, whoever recorded them, and no verdict on a trace depends on them.
package lies

import (
	"context"
	"errors"
	"io"
	"slices"

	"byzlin/internal/traces/tracefile"
)

// The kinds of lie. docs/tracecheck.md says what each is, and which defence it tests.
const (
	Garbage          = "garbage"
	TwoValues        = "two-values"
	ConflictingEcho  = "conflicting-echo"
	ConflictingReady = "conflicting-ready"
	ThinCertificate  = "thin-certificate"
	RepeatedSigner   = "repeated-signer"
	ErasedCell       = "erased-cell"

	UnclosedArray    = "unclosed-array"
	ForkedEntry      = "forked-entry"
	RetractedEntry   = "retracted-entry"
	UnclosedStart    = "unclosed-start"
	MalformedMessage = "malformed-message"
	StalledReport    = "stalled-report"
	UncertifiedProof = "uncertified-proof"
	FalseProof       = "false-proof"

	BluffedLength     = "bluffed-length"
	ItemOutOfOrder    = "item-out-of-order"
	MalformedPayment  = "malformed-payment"
	UncoveredPayment  = "uncovered-payment"
	MalformedProposal = "malformed-proposal"
)

var (
	inBroadcast = []string{Garbage, TwoValues, ConflictingEcho, ConflictingReady, ThinCertificate, RepeatedSigner, ErasedCell}
	inSnapshot  = []string{UnclosedArray, ForkedEntry, RetractedEntry, UnclosedStart, MalformedMessage, StalledReport, UncertifiedProof, FalseProof}
	inLogs      = []string{BluffedLength, ItemOutOfOrder}
)

// Kinds lists the lies that can be told in an object, and in the objects that it is built from.
func Kinds(object string) []string {
	switch object {
	case tracefile.Snapshot:
		return slices.Concat(inBroadcast, inSnapshot)
	case tracefile.Transfer:
		return slices.Concat(inBroadcast, inSnapshot, inLogs, []string{MalformedPayment, UncoveredPayment})
	case tracefile.Lattice:
		return slices.Concat(inBroadcast, inSnapshot, inLogs, []string{MalformedProposal})
	}
	return slices.Clone(inBroadcast)
}

// Count gives, for each kind of lie in a trace, the number of reads in which a correct process met it.
func Count(ctx context.Context, trace io.Reader) (map[string]int, error) {
	reader, err := tracefile.NewReader(trace, tracefile.Options{AllowTruncated: true})
	if err != nil {
		return nil, err
	}
	w := newWatcher(reader.Header())
	for ctx.Err() == nil {
		line, err := reader.Next()
		if errors.Is(err, io.EOF) {
			return w.counts, nil
		} else if err != nil {
			return nil, err
		}
		w.watch(line)
	}
	return nil, context.Cause(ctx)
}
